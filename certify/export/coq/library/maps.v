(** One step of a map keeps to the set. *)

Section Maps.
Variable C : claim.

Definition after_step := image_of (calls C) (calls C) (fun v =>
  match role_of C v with Moves p _ => Some p | Stays => Some (variable v) | _ => None end).
Definition next p := match after_step p with Some q => q | None => [] end.
Definition steppable p := if after_step p then true else false.
Definition stepped p := cleared C (denominators_of C p) (next p).
Definition landing := map (each_atom (fun s p => if (if flat C p then steppable p else false) then Is s (stepped p) else trivial)) (domain C).

Definition map_checks :=
  let known := hypotheses C fact_of (domain C ++ landing) in
  guards_hold C (fun _ => keeps C) && forallb (fun r : row =>
    match way_of r with
    | ByDomain => settles C (assumed C ++ domain C) (strict r) (slack r) (evidence r)
    | _ => steppable (slack r) && settles C known (strict r) (stepped (slack r)) (evidence r)
    end) (rows C).

Variable origin : point.
Hypothesis Ready : ready C origin.
Variables y z : point.
Hypothesis Step : guarded C origin (guards C) y -> forall v p js, role_of C v = Moves p js -> z v = val C origin p y.

Lemma next_ok p : guarded C origin (guards C) y -> steppable p = true -> val C origin (next p) y = val C origin p z.
Proof.
  unfold steppable, next; intro G; destruct (after_step p) as [q|] eqn:E; [intros _|easy].
  revert E; apply image_of_ok; try now apply full_consistent. intros v r B; destruct (role_of C v) eqn:E; try easy; intros [= <-].
  - rewrite (full_moving _ _ Ready z), (Step G _ _ _ E); now rewrite ?E.
  - rewrite variable_ok, !full_base by easy; unfold is_constant; now rewrite E, B.
Qed.
Lemma stepped_ok s p : guarded C origin (guards C) y -> steppable p = true ->
  has s (val C origin (stepped p) y) <-> has s (val C origin p z).
Proof. intros G P; unfold stepped; now rewrite cleared_sign, next_ok. Qed.

Lemma step_inside : map_checks = true -> allowed C y -> all_at C origin y (domain C) -> all_at C origin z (domain C) ->
  inside C origin y -> inside C origin z.
Proof.
  intros [G H]%andb_prop A D E I r R. pose proof (inside_guarded _ _ Ready _ _ G A D I) as Guards.
  rewrite forallb_forall in H; specialize (H r R).
  destruct (way_of r); [now apply (domain_settles _ _ Ready _ _ _ _ H)|..]; apply andb_prop in H as [P H];
    apply stepped_ok, (settles_ok _ _ Ready _ _ _ _ _ H), hypotheses_ok, Forall_app; auto; split; auto;
    apply Forall_map; revert E; apply Forall_impl; intro f; apply each_atom_ok; intros s p ?;
    (destruct (flat C p); [destruct (steppable p) eqn:F; [now apply stepped_ok|]|]; apply Rle_refl).
Qed.
End Maps.

Definition iterates (X : nat -> point) last d (f : nat -> R) : Prop :=
  match d with
  | State e => forall n, (n < last)%nat -> f (n + 1)%nat = value (X n) e
  | Ranging a b => forall n, (n <= last)%nat -> value (X n) a <= f n <= value (X n) b
  | Constant => forall m n, f m = f n
  | Clock => forall n, (n <= last)%nat -> 0 <= f n
  end.

Theorem map_invariance W H : valid (more_of H) -> checks_as W H map_checks = true ->
  forall fs last, let X := at_time fs in
  holds (X O) (assumption W) -> each (iterates X last) (declarations W) fs ->
  (forall n, (n <= last)%nat -> holds (X n) (disturbances W)) ->
  (forall n, (n <= last)%nat -> holds (X n) (region W)) -> holds (X O) (set W) ->
  forall n, (n <= last)%nat -> holds (X n) (set W).
Proof.
  intros V Checks fs last X Assumed Each Noise Domain Start.
  destruct (claim_exists _ _ _ _ V Checks Assumed) as (C & Test & [Ready Roles _ _ Inside Region Disturbs]).
  pose proof (each_item (iterates X last) (fun _ => 0) _ (fun _ _ => eq_refl) _ Each) as Moves.
  assert (Alike : forall n, alike W (X O) (X n)).
  { intros n v E; specialize (Moves v); rewrite E in Moves; unfold X; rewrite !at_time_item; apply Moves. }
  induction n as [|n IH]; auto; intro N. assert (n <= last)%nat by lia.
  apply Inside, (step_inside _ _ Ready (X n)); auto; [| |apply Inside; auto].
  - intros G v p js E; generalize (Roles v) (Moves v); rewrite E; destruct (item Constant _ v); try easy; intros P M.
    rewrite P, <- M, Nat.add_1_r by auto; apply at_time_item.
  - split; auto; intro v; generalize (Roles v) (Moves v); unfold X at 3 4 5; rewrite at_time_item.
    destruct (item Constant _ v), (role_of C v); simpl; try easy; auto. intros P M; destruct (P (X n)) as [<- <-]; auto.
Qed.
