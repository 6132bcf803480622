(** Polynomials. Variables count from 1. Terms are kept in order, but no proof relies on it. *)

Definition point := positive -> R.
Definition monomial := list positive.
Definition poly := list (monomial * Q).

Fixpoint order (m n : monomial) : comparison :=
  match m, n with
  | [], [] => Eq | [], _ => Gt | _, [] => Lt
  | v :: m', w :: n' => match (v ?= w)%positive with Eq => order m' n' | other => other end
  end.

Fixpoint merge (m : monomial) : monomial -> monomial :=
  fix into n := match m, n with
  | [], _ => n | _, [] => m
  | v :: m', w :: n' => if (v <=? w)%positive then v :: merge m' n else w :: into n'
  end.

Definition reduce (c : Q) : Q := match Qden c with xH => c | _ => Qred c end.
Definition push m (c : Q) (p : poly) : poly := if (Qnum c =? 0)%Z then p else (m, reduce c) :: p.
Definition constant c := push [] c [].
Definition variable v : poly := [([v], 1%Q)].

Fixpoint add (p : poly) : poly -> poly :=
  fix into q := match p, q with
  | [], _ => q | _, [] => p
  | (m, c) :: p', (n, d) :: q' =>
    match order m n with Eq => push m (c + d) (add p' q') | Lt => (m, c) :: add p' q | Gt => (n, d) :: into q' end
  end.

Definition scale m c : poly -> poly := fold_right (fun t => push (merge m (fst t)) (c * snd t)) [].
Definition mul (p q : poly) : poly := fold_right (fun t => add (scale (fst t) (snd t) q)) [] p.
Definition neg : poly -> poly := map (fun t => (fst t, Qopp (snd t))).
Definition sub p q := add p (neg q).
Definition lead (p : poly) : Q := snd (hd ([], 0%Q) p).

(** The same with no fraction reduced, which is quicker if the coefficients are only to be rounded. *)
Definition q_plus (a b : Q) : Q := let (u, v) := snd (Pos.ggcd (Qden a) (Qden b)) in (Zpos v * Qnum a + Zpos u * Qnum b) # (v * Qden a).
Fixpoint loose_add (p : poly) : poly -> poly :=
  fix into q := match p, q with
  | [], _ => q | _, [] => p
  | (m, c) :: p', (n, d) :: q' =>
    match order m n with
    | Eq => let e := q_plus c d in if (Qnum e =? 0)%Z then loose_add p' q' else (m, e) :: loose_add p' q'
    | Lt => (m, c) :: loose_add p' q | Gt => (n, d) :: into q'
    end
  end.
Definition loose_mul (p q : poly) : poly :=
  fold_right (fun t => loose_add (map (fun u => (merge (fst t) (fst u), (snd t * snd u)%Q)) q)) [] p.

Fixpoint same (p q : poly) : bool :=
  match p, q with
  | [], [] => true
  | (m, c) :: p', (n, d) :: q' => match order m n with Eq => if Qeq_bool c d then same p' q' else false | _ => false end
  | _, _ => false
  end.

Fixpoint item {A} (default : A) (l : list A) (n : positive) : A :=
  match l, n with [], _ => default | a :: _, xH => a | _ :: rest, _ => item default rest (Pos.pred n) end.

Fixpoint cofactors (m : monomial) : monomial -> monomial * monomial :=
  fix into n := match m, n with
  | [], _ | _, [] => (n, m)
  | v :: m', w :: n' =>
    match (v ?= w)%positive with
    | Eq => cofactors m' n'
    | Lt => let (a, b) := cofactors m' n in (a, v :: b)
    | Gt => let (a, b) := into n' in (w :: a, b)
    end
  end.

Fixpoint without v (m : monomial) :=
  match m with [] => [] | w :: rest => if (v =? w)%positive then rest else w :: without v rest end.

Lemma Q_0 : Q2R 0 = 0. Proof. unfold Q2R; simpl; lra. Qed.
Lemma Q_int n : Q2R (n # 1) = IZR n. Proof. unfold Q2R; simpl; lra. Qed.
Lemma Q_reduce c : Q2R (reduce c) = Q2R c.
Proof. unfold reduce; destruct (Qden c); auto using Qeq_eqR, Qred_correct. Qed.
Lemma Q_le c d : if Qle_bool c d then Q2R c <= Q2R d else Q2R d < Q2R c.
Proof.
  destruct (Qle_bool c d) eqn:E; [now apply Qle_Rle, Qle_bool_iff|].
  apply Qlt_Rlt, Qnot_le_lt; rewrite <- Qle_bool_iff, E; discriminate.
Qed.
Lemma Q_nonneg c : Qle_bool 0 c = true -> 0 <= Q2R c.
Proof. intro E; generalize (Q_le 0 c); now rewrite E, Q_0. Qed.
Lemma Q_inv c : Q2R (/ c) = / Q2R c.
Proof.
  destruct (Qeq_dec c 0) as [E|E]; [|now apply Q2R_inv].
  rewrite (Qeq_eqR _ _ E), Q_0, Rinv_0, <- Q_0; apply Qeq_eqR; now rewrite E.
Qed.

Lemma q_plus_ok a b : Q2R (q_plus a b) = Q2R a + Q2R b.
Proof.
  rewrite <- Q2R_plus; apply Qeq_eqR; destruct a as [m d], b as [n e]; unfold q_plus; cbn [Qnum Qden].
  generalize (Pos.ggcd_correct_divisors d e); destruct (Pos.ggcd d e) as (g & u & v); intros [-> ->].
  unfold Qeq, Qplus; cbn [snd Qnum Qden]; rewrite !Pos2Z.inj_mul; ring.
Qed.

Definition product (f : positive -> R) : monomial -> R := fold_right (fun v r => f v * r) 1.

Lemma order_eq m : forall n, order m n = Eq -> m = n.
Proof.
  induction m as [|v m IH]; intros [|w n]; simpl; try easy.
  destruct (Pos.compare_spec v w); try easy; intro; f_equal; auto.
Qed.
Lemma merge_ok f m : forall n, product f (merge m n) = product f m * product f n.
Proof.
  induction m as [|v m IH]; induction n as [|w n IHn]; simpl in *; try ring.
  destruct (v <=? w)%positive; simpl; rewrite ?IH, ?IHn; simpl; ring.
Qed.
Lemma cofactors_ok f m : forall n,
  product f m * product f (fst (cofactors m n)) = product f n * product f (snd (cofactors m n)).
Proof.
  induction m as [|v m IH]; induction n as [|w n IHn]; try (simpl; ring).
  simpl in *; destruct (Pos.compare_spec v w).
  - subst; now rewrite !Rmult_assoc, IH.
  - specialize (IH (w :: n)); destruct (cofactors m (w :: n)); simpl in *; rewrite Rmult_assoc, IH; ring.
  - revert IHn; match goal with |- context [fst ?pair] => destruct pair end; simpl; intro E.
    rewrite (Rmult_assoc (f w)), <- E; ring.
Qed.

Lemma item_ok {A} (P : A -> Prop) d l : P d -> Forall P l -> forall n, P (item d l n).
Proof. induction 2; intros [n|n|]; simpl; auto. Qed.

Section Values.
Variable x : positive -> R.

Fixpoint eval (p : poly) : R := match p with [] => 0 | t :: p => Q2R (snd t) * product x (fst t) + eval p end.

Lemma push_ok m c p : eval (push m c p) = Q2R c * product x m + eval p.
Proof.
  unfold push; destruct (Z.eqb_spec (Qnum c) 0) as [E|_]; [unfold Q2R; rewrite E; ring|].
  simpl; now rewrite Q_reduce.
Qed.
Lemma constant_ok c : eval (constant c) = Q2R c. Proof. unfold constant; rewrite push_ok; simpl; ring. Qed.
Lemma variable_ok v : eval (variable v) = x v. Proof. simpl; rewrite Q_int; ring. Qed.
Lemma add_ok p : forall q, eval (add p q) = eval p + eval q.
Proof.
  induction p as [|[m c] p IH]; induction q as [|[n d] q IHq]; simpl in *; try ring.
  destruct (order m n) eqn:E; simpl; rewrite ?push_ok, ?Q2R_plus, ?IH, ?IHq, ?(order_eq _ _ E); simpl; ring.
Qed.
Lemma scale_ok m c p : eval (scale m c p) = Q2R c * product x m * eval p.
Proof. induction p as [|t p IH]; simpl; rewrite ?push_ok, ?Q2R_mult, ?merge_ok, ?IH; ring. Qed.
Lemma mul_ok p q : eval (mul p q) = eval p * eval q.
Proof. induction p as [|t p IH]; simpl; rewrite ?add_ok, ?scale_ok, ?IH; ring. Qed.
Lemma loose_add_ok p : forall q, eval (loose_add p q) = eval p + eval q.
Proof.
  induction p as [|[m c] p IH]; induction q as [|[n d] q IHq]; cbn [loose_add eval fst snd] in *; try ring.
  destruct (order m n) eqn:E; [apply order_eq in E as <-|cbn [eval fst snd]; rewrite ?IH, ?IHq; simpl; ring..].
  generalize (q_plus_ok c d); destruct (Z.eqb_spec (Qnum (q_plus c d)) 0) as [Z|_]; [unfold Q2R at 1; rewrite Z|];
    cbn [eval fst snd]; rewrite IH; nra.
Qed.
Lemma loose_mul_ok p q : eval (loose_mul p q) = eval p * eval q.
Proof.
  induction p as [|[m c] p IH]; simpl; [ring|]. rewrite loose_add_ok, IH; clear IH.
  induction q as [|[n d] q]; simpl; rewrite ?Q2R_mult, ?merge_ok; lra.
Qed.
Lemma neg_ok p : eval (neg p) = - eval p.
Proof. induction p as [|t p IH]; simpl; rewrite ?Q2R_opp, ?IH; ring. Qed.
Lemma sub_ok p q : eval (sub p q) = eval p - eval q. Proof. unfold sub; now rewrite add_ok, neg_ok. Qed.
Lemma same_ok p : forall q, same p q = true -> eval p = eval q.
Proof.
  induction p as [|[m c] p IH]; intros [|[n d] q]; simpl; try easy.
  destruct (order m n) eqn:E, (Qeq_bool c d) eqn:F; try easy; intro G.
  now rewrite (order_eq _ _ E), (Qeq_eqR _ _ (Qeq_bool_eq _ _ F)), (IH _ G).
Qed.
End Values.

(** Facts give the signs of polynomials. *)

Inductive sign := NonNegative | Positive | Zero.
Inductive fact := Is (s : sign) (p : poly) | Both (f g : fact) | Either (f g : fact).

Definition has s (r : R) : Prop := match s with NonNegative => 0 <= r | Positive => 0 < r | Zero => r = 0 end.
Definition wanted (strict : bool) := if strict then Positive else NonNegative.
Fixpoint conjuncts f : list fact := match f with Both f g => conjuncts f ++ conjuncts g | _ => [f] end.

Fixpoint true_fact x f : Prop :=
  match f with
  | Is s p => has s (eval x p) | Both f g => true_fact x f /\ true_fact x g | Either f g => true_fact x f \/ true_fact x g
  end.

Lemma conjuncts_iff x f : true_fact x f <-> Forall (true_fact x) (conjuncts f).
Proof. induction f; simpl; rewrite ?Forall_app, ?Forall_cons_iff, ?Forall_nil_iff; simpl; tauto. Qed.

Definition T (n : Z) (d : positive) (m : monomial) := (m, n # d).
