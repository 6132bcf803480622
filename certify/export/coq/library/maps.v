(** One step of a map keeps to the set. *)

Section Maps.
Variable C : claim.

Definition image v := match role_of C v with Moves p _ => p | _ => variable v end.
Definition next : poly -> poly :=
  fold_right (fun t => add (fold_right (fun v => mul (image v)) (constant (snd t)) (fst t))) [].
Definition steppable := only (fun v => if is_state C v then true else fixed C v).
Definition stepped p := cleared C (denominators_of C p) (next p).
Definition landing := map (each_atom (fun s p => if flat C p && steppable p then Is s (stepped p) else trivial)) (domain C).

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
  intros G P; apply (only_ok _ (fun v => eval (full C origin y) (image v) = full C origin z v)) in P.
  - unfold val; induction P as [|[m c] p H _ IH]; auto. cbn [next fold_right eval fst snd] in *; fold (next p); rewrite add_ok, IH; f_equal.
    induction H as [|v n E _ IHm]; cbn [fold_right product]; evaluate; [ring|]. rewrite E, IHm; unfold product; ring.
  - intro v; unfold is_state, image; destruct (role_of C v) eqn:E; try (rewrite variable_ok; now apply fixed_same).
    intros _; rewrite (full_moving _ _ Ready z), (Step G _ _ _ E); now rewrite ?E.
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
    (destruct (_ && _) eqn:F; [apply andb_prop in F; now apply stepped_ok|apply Rle_refl]).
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
  (forall n, (n <= last)%nat -> holds (X n) (region W)) -> holds (X O) (set W) ->
  forall n, (n <= last)%nat -> holds (X n) (set W).
Proof.
  intros V Checks fs last X Assumed Each Domain Start.
  destruct (claim_exists _ _ _ _ V Checks Assumed) as (C & Test & [Ready Roles _ _ Inside Region]).
  pose proof (each_item (iterates X last) (fun _ => 0) _ (fun _ _ => eq_refl) _ Each) as Moves.
  assert (Alike : forall n, alike W (X O) (X n)).
  { intros n v E; specialize (Moves v); rewrite E in Moves; unfold X; rewrite !at_time_item; apply Moves. }
  induction n as [|n IH]; auto; intro N. assert (n <= last)%nat by lia.
  apply Inside, (step_inside _ _ Ready (X n)); auto; [| |apply Inside; auto].
  - intros G v p js E; generalize (Roles v) (Moves v); rewrite E; destruct (item Constant _ v); try easy; intros P M.
    rewrite P, <- M, Nat.add_1_r by auto; apply at_time_item.
  - intro v; generalize (Roles v) (Moves v); unfold X at 3 4 5; rewrite at_time_item.
    destruct (item Constant _ v), (role_of C v); simpl; try easy; auto. intros P M; destruct (P (X n)) as [<- <-]; auto.
Qed.
