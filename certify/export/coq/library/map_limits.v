(** The iterates of a map tend to the target. *)

Lemma sequence_changing (f g h : nat -> R) : (forall n, h n = f (S n)) -> (forall n, g n = h n - f n) -> changing INR f g h.
Proof.
  intros Next Step; split.
  - intros k r a b L%INR_le; induction L as [|b L IH]; intro H; [lra|]. apply le_INR in L; rewrite S_INR in *.
    assert (k * (f b - f a) <= r * (INR b - INR a)) by (apply IH; intros; apply H; lra).
    generalize (H b); rewrite Step, Next; lra.
  - intros l a b L%INR_le ? H; induction L as [|b L IH]; auto. generalize (H b (le_INR _ _ L)); rewrite Step, Next; lra.
  - intro a; exists (S a); rewrite S_INR; split; [lra|easy].
Qed.

Definition map_change C w := if steppable C w then Some (sub (next C w) w, next C w) else None.

Definition iterates_always (X : nat -> point) d (f : nat -> R) : Prop :=
  match d with
  | State e => forall n, f (n + 1)%nat = value (X n) e
  | Ranging a b => forall n, value (X n) a <= f n <= value (X n) b
  | Constant => forall m n, f m = f n
  | Clock => False
  end.

Theorem map_convergence W H S : valid (more_of H) -> checks_as W H (fun C => script_checks C (map_change C) S) = true ->
  forall fs, let X := at_time fs in
  holds (X O) (assumption W) -> each (iterates_always X) (declarations W) fs ->
  (forall n, holds (X n) (disturbances W)) -> (forall n, holds (X n) (set W)) ->
  forall e, 0 < e -> exists N, forall n, (N <= n)%nat ->
  within e (declarations W) (map (fun f => f n) fs) (fun l => holds (item 0 l) (target S)).
Proof.
  intros V Checks fs X Assumed Each Noise Stay e E.
  destruct (claim_exists _ _ _ _ V Checks Assumed) as (C & Test & Faithful); pose proof Faithful as [Ready Roles _ _ Inside _ Disturbs].
  assert (Moves : forall v, iterates_always X (item Constant (declarations W) v) (fun n => X n v)).
  { intro v; unfold X at 2; rewrite (functional_extensionality _ _ (fun n => at_time_item fs n v)); now apply each_item. }
  assert (Alike : forall n, alike W (X O) (X n)) by (intros n v K; specialize (Moves v); rewrite K in Moves; apply Moves).
  assert (Endless : forall K, exists n, K <= INR n).
  { intro K; exists (Z.to_nat (up K)); rewrite INR_IZR_INZ; apply (Rle_trans _ (IZR (up K))); [apply Rlt_le, archimed|apply IZR_le; lia]. }
  destruct (script_ok C (map_change C) (X O) Ready INR X O) with (S := S) as (goals & F & Late); auto.
  - apply pos_INR.
  - intro n; split; auto; intro v; generalize (Roles v) (Moves v); destruct (item Constant _ v), (role_of C v); simpl; try easy.
    intros P M; destruct (P (X n)) as [<- <-]; auto.
  - intro n; apply Inside; auto.
  - intros v a b K; generalize (Roles v) (Moves v); rewrite K; destruct (item Constant _ v); simpl; easy.
  - intros G w d s; unfold map_change; destruct (steppable C w) eqn:B; [intros [= <- <-]|easy].
    apply sequence_changing; intro n; [|apply sub_ok]. apply next_ok; auto.
    intros _ v p js K; generalize (Roles v) (Moves v); rewrite K; destruct (item Constant _ v); try easy; intros P M.
    now rewrite P, <- M, Nat.add_1_r by auto.
  - intros _ _ _ d D; exists 1; split; [lra|]; now_at a. exists (Datatypes.S a); split; [apply S_INR|].
    intros u [?%INR_le ?%INR_lt] v _; replace u with a by lia; apply Rabs_def1; lra.
  - destruct (Late e E) as [K Near], (Endless K) as [N ?]; exists N; intros n ?%le_INR.
    apply (target_reached _ _ _ fs _ _ _ Faithful (each_length _ _ _ Each) F n (Alike n)), Near; lra.
Qed.
