(** A jump that lands in the domain of its target lands in that mode's set. *)

Definition reset_to (resets : list expr) (x : point) : point := fun v => value x (item (Var v) resets v).
Fixpoint supposing x (hypotheses : list formula) (P : Prop) : Prop :=
  match hypotheses with [] => P | h :: rest => holds x h -> supposing x rest P end.
Strategy expand [reset_to supposing].

Section Jumps.
(** The calls of the jump, and those of its target. *)
Variables (listed target : table) (more : extension) (resets : list expr) (arrival set : formula) (trees : list tree).

Fixpoint fact_after f : option fact :=
  match f with
  | Is s p => option_map (Is s) (image_of target listed (fun v => lift listed false (item (Var v) resets v)) p)
  | Both f g => both (fact_after f) (fact_after g) (fun f g => Some (Both f g))
  | Either f g => both (fact_after f) (fact_after g) (fun f g => Some (Either f g))
  end.
Definition facts_after f :=
  bind (facts target f) (fold_right (fun f rest => bind (fact_after f) (fun g => option_map (cons g) rest)) (Some [])).
Fixpoint lands_from known hypotheses : bool :=
  match hypotheses with
  | h :: rest => match facts listed h with Some l => lands_from (known ++ l) rest | None => false end
  | [] => match facts_after arrival, facts_after set with Some l, Some goals => all_shown listed more (known ++ l) goals trees | _, _ => false end
  end.
Definition jump_checks hypotheses := ordered listed && ordered target && lands_from [] hypotheses.

Lemma facts_after_ok x f l : ordered listed = true -> ordered target = true -> facts_after f = Some l ->
  holds (reset_to resets x) f <-> Forall (true_fact (filled listed x)) l.
Proof.
  intros Y%(filled_ok _ x) Z%(filled_ok _ (reset_to resets x)); unfold facts_after. destruct (facts target f) as [k|] eqn:E; [cbn [bind]|easy].
  rewrite (facts_ok _ _ _ Z (filling_base _ _ _) _ _ E); clear E f.
  assert (One : forall f g, fact_after f = Some g -> true_fact (filled target (reset_to resets x)) f <-> true_fact (filled listed x) g).
  { induction f as [s p|a A b B|a A b B]; intro g; cbn [fact_after].
    2, 3: destruct (fact_after a), (fact_after b); try easy; intros [= <-]; simpl; now rewrite A, B.
    destruct (image_of _ _ _ _) eqn:E; [intros [= <-]|easy]. apply (image_of_ok _ _ _ _ _ Y Z) in E; [simpl; now rewrite E|].
    intros v q ? L; unfold filled at 2; rewrite filling_base by easy. apply (lift_ok _ _ _ Y (filling_base _ _ _) _ _ L). }
  revert l; induction k as [|f k IH]; intro l; cbn [fold_right]; [intros [= <-]; split; constructor|].
  destruct (fact_after f) eqn:E; [|easy]. destruct (fold_right _ _ k); [intros [= <-]|easy]. now rewrite !Forall_cons_iff, (One _ _ E), IH.
Qed.

Theorem jump_lands hypotheses : valid more -> jump_checks hypotheses = true ->
  forall x, supposing x hypotheses (holds (reset_to resets x) arrival -> holds (reset_to resets x) set).
Proof.
  intros V [[O T]%andb_prop H]%andb_prop x; pose proof (filled_ok _ x O) as K.
  revert H; generalize (Forall_nil (true_fact (filled listed x))); generalize (@nil fact).
  induction hypotheses as [|h rest IH]; intros known A; cbn [lands_from supposing].
  - destruct (facts_after arrival) eqn:D, (facts_after set) eqn:S; try easy. rewrite (facts_after_ok _ _ _ O T D), (facts_after_ok _ _ _ O T S).
    intros H ?; revert H; now apply all_shown_holds, Forall_app.
  - destruct (facts listed h) eqn:E; [|easy]. rewrite (facts_ok _ x _ K (filling_base _ _ x) _ _ E). intros H ?; revert H; now apply IH, Forall_app.
Qed.
End Jumps.
