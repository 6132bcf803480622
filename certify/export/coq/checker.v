Require Import Bool List QArith Qreals Rbase Rfunctions Lra.

Module Checker.
Import ListNotations.
Local Open Scope R_scope.

(** Polynomials. Variables count from 1. Terms are kept in order, but no proof relies on it. *)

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

Fixpoint same (p q : poly) : bool :=
  match p, q with
  | [], [] => true
  | (m, c) :: p', (n, d) :: q' => match order m n with Eq => if Qeq_bool c d then same p' q' else false | _ => false end
  | _, _ => false
  end.

(** Formulas as written. [Over a js] is a, with the hint that its numerator is a multiple of the product
    of the denominators js. [Via o a b e] compares a with b, with the hint that their gap is e. *)

Inductive expr :=
  | Int (n : Z) | Dec (n : Z) (d : positive) | Var (v : positive) | Opp (a : expr) | Pow (a : expr) (n : nat)
  | Add (a b : expr) | Sub (a b : expr) | Mul (a b : expr) | Div (a b : expr) | Over (a : expr) (js : monomial).
Inductive operator := AtMost | Below | AtLeast | Above | Equal | EqualFromAbove.
Inductive formula :=
  | Top | Bottom | Atom (o : operator) (a b : expr) | Via (o : operator) (a b e : expr)
  | And (f g : formula) | Or (f g : formula).

Fixpoint item {A} (default : A) (l : list A) (n : positive) : A :=
  match l, n with [], _ => default | a :: _, xH => a | _ :: rest, _ => item default rest (Pos.pred n) end.

Fixpoint value (x : list R) (e : expr) : R :=
  match e with
  | Int n => IZR n | Dec n d => Q2R (n # d) | Var v => item 0 x v | Opp a => - value x a | Pow a n => value x a ^ n
  | Add a b => value x a + value x b | Sub a b => value x a - value x b
  | Mul a b => value x a * value x b | Div a b => value x a / value x b | Over a _ => value x a
  end.

Definition compares o (a b : R) : Prop :=
  match o with AtMost => a <= b | Below => a < b | AtLeast => a >= b | Above => a > b | _ => a = b end.

Fixpoint holds x (f : formula) : Prop :=
  match f with
  | Top => True | Bottom => False | Atom o a b | Via o a b _ => compares o (value x a) (value x b)
  | And f g => holds x f /\ holds x g | Or f g => holds x f \/ holds x g
  end.

Fixpoint entails x (hypotheses : list formula) (goal : formula) : Prop :=
  match hypotheses with [] => holds x goal | h :: rest => holds x h -> entails x rest goal end.

(** Clearing denominators. A fraction is a polynomial over a product of the positive polynomials ds. *)

Definition fraction := (poly * monomial)%type.
Definition times (ds : list poly) (js : monomial) (p : poly) := fold_right (fun j => mul (item (constant 1) ds j)) p js.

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

Definition fadd ds (f g : fraction) : fraction :=
  let (a, b) := cofactors (snd f) (snd g) in (add (times ds a (fst f)) (times ds b (fst g)), merge (snd f) a).
Definition fneg (f : fraction) : fraction := (neg (fst f), snd f).
Definition fmul (f g : fraction) : fraction := (mul (fst f) (fst g), merge (snd f) (snd g)).
Fixpoint fpow f n : fraction := match n with O => (constant 1, []) | S n => fmul f (fpow f n) end.
Definition finv ds js (f : fraction) : option fraction :=
  let bottom := times ds js (constant 1) in let k := (lead bottom / lead (fst f))%Q in
  if same bottom (scale [] k (fst f)) then Some (times ds (snd f) (constant k), js) else None.

Definition both {A B} (a b : option A) (k : A -> A -> option B) : option B :=
  match a, b with Some a, Some b => k a b | _, _ => None end.

Fixpoint clear ds (e : expr) : option fraction :=
  match e with
  | Int n => Some (constant (n # 1), []) | Dec n d => Some (constant (n # d), []) | Var v => Some (variable v, [])
  | Opp a => option_map fneg (clear ds a)
  | Pow a n => option_map (fun f => fpow f n) (clear ds a)
  | Add a b => both (clear ds a) (clear ds b) (fun f g => Some (fadd ds f g))
  | Sub a b => both (clear ds a) (clear ds b) (fun f g => Some (fadd ds f (fneg g)))
  | Mul a b => both (clear ds a) (clear ds b) (fun f g => Some (fmul f g))
  | Div a b => both (clear ds a) (clear ds b)
      (fun f g => option_map (fmul f) (finv ds (match b with Over _ js => js | _ => [] end) g))
  | Over a _ => clear ds a
  end.

(** Facts give the signs of polynomials. *)

Inductive sign := NonNegative | Positive | Zero.
Inductive fact := Is (s : sign) (p : poly) | Both (f g : fact) | Either (f g : fact).

Definition has s (r : R) : Prop := match s with NonNegative => 0 <= r | Positive => 0 < r | Zero => r = 0 end.
Definition gap o a b := match o with AtMost | Below | Equal => Sub b a | _ => Sub a b end.
Definition sign_of o := match o with AtMost | AtLeast => NonNegative | Below | Above => Positive | _ => Zero end.
Definition signed ds o e := option_map (fun f => Is (sign_of o) (fst f)) (clear ds e).

Fixpoint translate ds (f : formula) : option fact :=
  match f with
  | Top => Some (Is NonNegative []) | Bottom => Some (Is Positive [])
  | Atom o a b => signed ds o (gap o a b)
  | Via o a b e => match clear ds (Sub (gap o a b) e) with Some ([], _) => signed ds o e | _ => None end
  | And f g => both (translate ds f) (translate ds g) (fun f g => Some (Both f g))
  | Or f g => both (translate ds f) (translate ds g) (fun f g => Some (Either f g))
  end.

Fixpoint conjuncts f : list fact := match f with Both f g => conjuncts f ++ conjuncts g | _ => [f] end.
Definition assume known f := known ++ conjuncts f.
Definition hypothesis := item (Is NonNegative []).
Definition positives := map (fun f => match f with Is Positive p => p | _ => constant 1 end).

(** Bernstein coefficients, up to positive factors that keep them whole. Putting e in one of the n arguments
    that the blossom has for v turns p into p + (e - v) p' / n. *)

Record axis := Axis { along : positive; degree : nat; low : Q; high : Q; why_low : positive; why_high : positive }.

Fixpoint without v (m : monomial) :=
  match m with [] => [] | w :: rest => if (v =? w)%positive then rest else w :: without v rest end.
Definition derivative v : poly -> poly :=
  fold_right (fun t => push (without v (fst t)) ((Z.of_nat (count_occ Pos.eq_dec (fst t) v) # 1) * snd t)) [].
Definition lcm (a b : positive) := Z.to_pos (Z.lcm (Zpos a) (Zpos b)).
Definition by_whole (k : positive) := scale [] (Zpos k # 1).
Definition integral (p : poly) := by_whole (fold_right (fun t => lcm (Qden (snd t))) xH p) p.
Definition insert p (ps : list poly) := match ps with q :: _ => if same p q then ps else p :: ps | [] => [p] end.
Definition polars v k to_low to_high p ps :=
  let q := derivative v p in let r := by_whole k p in insert (add r (mul to_low q)) (insert (add r (mul to_high q)) ps).
Fixpoint blossom v unit to_low to_high n (ps : list poly) :=
  match n with
  | O => ps
  | S k => blossom v unit to_low to_high k (fold_right (polars v (unit * Pos.of_nat n) to_low to_high) [] ps)
  end.
Definition classes a : poly -> list poly :=
  let unit := lcm (Qden (low a)) (Qden (high a)) in
  let to_low := by_whole unit (sub (constant (low a)) (variable (along a))) in
  let to_high := by_whole unit (sub (constant (high a)) (variable (along a))) in
  fun p => blossom (along a) unit to_low to_high (degree a) [p].

Fixpoint coefficients_ok (steps : list (poly -> list poly)) (p : poly) : bool :=
  match steps, p with
  | _, [] => true
  | _, [([], c)] => Qle_bool 0 c
  | step :: rest, _ => forallb (coefficients_ok rest) (step p)
  | [], _ => false
  end.

Definition follows known n p : bool :=
  match hypothesis known n with
  | Is s q => let k := (lead p / lead q)%Q in same p (scale [] k q) && match s with Zero => true | _ => Qle_bool 0 k end
  | _ => false
  end.
Definition boxed known a :=
  follows known (why_low a) (sub (variable (along a)) (constant (low a))) &&
  follows known (why_high a) (sub (constant (high a)) (variable (along a))).
Definition bernstein known axes p := forallb (boxed known) axes && coefficients_ok (map classes axes) (integral p).

(** Certificates. A term stands for a polynomial that is >= 0, and > 0 if its flag is set. A faulty one stands for 0. *)

Inductive term :=
  | Number (c : Q) | Hyp (n : positive) | Square (p : poly) | Mu (p : poly) (n : positive)
  | Bernstein (p : poly) (axes : list axis) | Plus (a b : term) | Times (a b : term).

Fixpoint expand known (t : term) : poly * bool :=
  match t with
  | Number c => if Qle_bool c 0 then ([], false) else (constant c, true)
  | Hyp n => match hypothesis known n with Is Positive p => (p, true) | Is _ p => (p, false) | _ => ([], false) end
  | Square p => (mul p p, false)
  | Mu p n => match hypothesis known n with Is Zero q => (mul q p, false) | _ => ([], false) end
  | Bernstein p axes => (if bernstein known axes p then p else [], false)
  | Plus a b => let (p, s) := expand known a in let (q, t) := expand known b in (add p q, s || t)
  | Times a b => let (p, s) := expand known a in let (q, t) := expand known b in (mul p q, s && t)
  end.

Inductive tree :=
  | Split (cut : poly) (below above : tree) | Cases (n : positive) (first second : tree)
  | Have (strict : bool) (p : poly) (proof rest : tree) | HaveZero (p : poly) (above below rest : tree)
  | Empty (proof : tree) | Leaf (t : term) (axes : list axis).

Definition wanted (strict : bool) := if strict then Positive else NonNegative.

Fixpoint proves (t : tree) known (strict : bool) (goal : poly) : bool :=
  match t with
  | Split cut a b =>
    proves a (assume known (Is NonNegative (neg cut))) strict goal && proves b (assume known (Is Positive cut)) strict goal
  | Cases n a b =>
    match hypothesis known n with
    | Either f g => proves a (assume known f) strict goal && proves b (assume known g) strict goal
    | _ => false
    end
  | Have s p a rest => proves a known s p && proves rest (assume known (Is (wanted s) p)) strict goal
  | HaveZero p a b rest =>
    proves a known false p && proves b known false (neg p) && proves rest (assume known (Is Zero p)) strict goal
  | Empty a => proves a known true []
  | Leaf t axes => let (p, s) := expand known t in implb strict s && bernstein known axes (sub goal p)
  end.

Fixpoint check_from ds known hypotheses goal t : bool :=
  match hypotheses with
  | h :: rest => match translate ds h with Some f => check_from ds (assume known f) rest goal t | None => false end
  | [] => match translate ds goal with
          | Some (Is NonNegative p) => proves t known false p | Some (Is Positive p) => proves t known true p | _ => false
          end
  end.

Record obligation := Obligation { signs : formula; given : list formula; shown : formula; certificate : tree }.

Definition check o : bool :=
  match translate [] (signs o) with
  | Some f => check_from (positives (conjuncts f)) [] (given o) (shown o) (certificate o)
  | None => false
  end.
Definition check_plain o := match signs o with Top => check o | _ => false end.

(** Formulas at a rational point. *)

Fixpoint rational (x : list Q) (e : expr) : Q :=
  reduce match e with
  | Int n => n # 1 | Dec n d => n # d | Var v => item 0 x v | Opp a => - rational x a
  | Pow a n => Nat.iter n (Qmult (rational x a)) 1
  | Add a b => rational x a + rational x b | Sub a b => rational x a - rational x b
  | Mul a b => rational x a * rational x b | Div a b => rational x a / rational x b | Over a _ => rational x a
  end%Q.

Fixpoint decide x (f : formula) : bool :=
  match f with
  | Top => true | Bottom => false | And f g => decide x f && decide x g | Or f g => decide x f || decide x g
  | Atom o a b | Via o a b _ =>
    let c := rational x (gap o a b) in
    match sign_of o with NonNegative => Qle_bool 0 c | Positive => negb (Qle_bool c 0) | Zero => Qeq_bool c 0 end
  end.

Record witness := Witness { point : list expr; satisfied : formula }.

Definition check_point w := decide (map (rational []) (point w)) (satisfied w).

(** Soundness. *)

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

Section AtAPoint.
Variable x : list R.

Fixpoint eval (p : poly) : R := match p with [] => 0 | t :: p => Q2R (snd t) * product (item 0 x) (fst t) + eval p end.

Lemma push_ok m c p : eval (push m c p) = Q2R c * product (item 0 x) m + eval p.
Proof.
  unfold push; destruct (Z.eqb_spec (Qnum c) 0) as [E|_]; [unfold Q2R; rewrite E; ring|].
  simpl; now rewrite Q_reduce.
Qed.
Lemma constant_ok c : eval (constant c) = Q2R c. Proof. unfold constant; rewrite push_ok; simpl; ring. Qed.
Lemma variable_ok v : eval (variable v) = item 0 x v. Proof. simpl; rewrite Q_int; ring. Qed.
Lemma add_ok p : forall q, eval (add p q) = eval p + eval q.
Proof.
  induction p as [|[m c] p IH]; induction q as [|[n d] q IHq]; simpl in *; try ring.
  destruct (order m n) eqn:E; simpl; rewrite ?push_ok, ?Q2R_plus, ?IH, ?IHq, ?(order_eq _ _ E); simpl; ring.
Qed.
Lemma scale_ok m c p : eval (scale m c p) = Q2R c * product (item 0 x) m * eval p.
Proof. induction p as [|t p IH]; simpl; rewrite ?push_ok, ?Q2R_mult, ?merge_ok, ?IH; ring. Qed.
Lemma mul_ok p q : eval (mul p q) = eval p * eval q.
Proof. induction p as [|t p IH]; simpl; rewrite ?add_ok, ?scale_ok, ?IH; ring. Qed.
Lemma neg_ok p : eval (neg p) = - eval p.
Proof. induction p as [|t p IH]; simpl; rewrite ?Q2R_opp, ?IH; ring. Qed.
Lemma sub_ok p q : eval (sub p q) = eval p - eval q. Proof. unfold sub; now rewrite add_ok, neg_ok. Qed.
Lemma same_ok p : forall q, same p q = true -> eval p = eval q.
Proof.
  induction p as [|[m c] p IH]; intros [|[n d] q]; simpl; try easy.
  destruct (order m n) eqn:E, (Qeq_bool c d) eqn:F; try easy; intro G.
  now rewrite (order_eq _ _ E), (Qeq_eqR _ _ (Qeq_bool_eq _ _ F)), (IH _ G).
Qed.
Lemma item_ok {A} (P : A -> Prop) d l : P d -> Forall P l -> forall n, P (item d l n).
Proof. induction 2; intros [n|n|]; simpl; auto. Qed.

Fixpoint true_fact f : Prop :=
  match f with Is s p => has s (eval p) | Both f g => true_fact f /\ true_fact g | Either f g => true_fact f \/ true_fact g end.

Lemma gap_ok o a b : compares o (value x a) (value x b) <-> has (sign_of o) (value x (gap o a b)).
Proof. destruct o; simpl; lra. Qed.

Section Clearing.
Variable ds : list poly.
Hypothesis ds_positive : Forall (fun p => 0 < eval p) ds.
Let below := product (fun j => eval (item (constant 1) ds j)).
Let is (r : R) (f : fraction) := eval (fst f) = r * below (snd f).

Lemma below_positive js : 0 < below js.
Proof.
  induction js; [simpl; lra|]. apply Rmult_lt_0_compat; auto.
  apply (item_ok (fun p => 0 < eval p)); auto. rewrite constant_ok, Q_int; lra.
Qed.
Lemma times_ok js p : eval (times ds js p) = below js * eval p.
Proof. induction js as [|j js IH]; simpl; rewrite ?mul_ok, ?IH; ring. Qed.
Lemma fadd_ok r s f g : is r f -> is s g -> is (r + s) (fadd ds f g).
Proof.
  unfold is, fadd; intros F G. assert (E : below _ * below _ = below _ * below _) by apply (cofactors_ok _ (snd f) (snd g)).
  destruct (cofactors (snd f) (snd g)); simpl in *. unfold below at 1; rewrite merge_ok; fold below.
  rewrite add_ok, !times_ok, F, G, Rmult_plus_distr_r. rewrite E at 2; ring.
Qed.
Lemma fneg_ok r f : is r f -> is (- r) (fneg f).
Proof. unfold is; simpl; rewrite neg_ok; intros ->; ring. Qed.
Lemma fmul_ok r s f g : is r f -> is s g -> is (r * s) (fmul f g).
Proof. unfold is, below; simpl; rewrite mul_ok, merge_ok; intros -> ->; ring. Qed.
Lemma whole_ok r p : eval p = r -> is r (p, []). Proof. unfold is; simpl; lra. Qed.
Lemma finv_ok js r f g : is r f -> finv ds js f = Some g -> is (/ r) g.
Proof.
  unfold is, finv; intro F; destruct (same _ _) eqn:E; [intros [= <-]|easy]. apply same_ok in E.
  rewrite times_ok, constant_ok, Q_int, scale_ok, F, Rmult_1_r in E. cbn [fst snd].
  generalize (below_positive js); rewrite times_ok, constant_ok, E; simpl; intro P. field; intros ->; lra.
Qed.
Lemma clear_ok e : forall f, clear ds e = Some f -> is (value x e) f.
Proof.
  induction e; cbn [clear value]; auto; intro f;
    try destruct (clear ds e); try destruct (clear ds e1), (clear ds e2); cbn [both option_map]; try easy;
    try (destruct (finv _ _ _) eqn:E; [|easy]); intros [= <-]; unfold Rminus, Rdiv;
    auto using fadd_ok, fneg_ok, fmul_ok, whole_ok, constant_ok, variable_ok.
  - apply whole_ok; now rewrite constant_ok, Q_int.
  - induction n; [apply whole_ok; now rewrite constant_ok, Q_int|apply fmul_ok; auto].
  - eauto using fmul_ok, finv_ok.
Qed.
Lemma signed_ok o e f : signed ds o e = Some f -> has (sign_of o) (value x e) <-> true_fact f.
Proof.
  unfold signed; destruct (clear ds e) as [g|] eqn:E; [intros [= <-]|easy]. simpl; rewrite (clear_ok _ _ E).
  pose proof (below_positive (snd g)) as P. destruct (Rtotal_order (value x e) 0) as [S|[->|S]];
    try apply (Rmult_lt_compat_r _ _ _ P) in S as T; destruct (sign_of o); simpl; lra.
Qed.
Lemma translate_ok f : forall g, translate ds f = Some g -> holds x f <-> true_fact g.
Proof.
  induction f; cbn [translate holds]; intro g; rewrite ?gap_ok; auto using signed_ok.
  1, 2: intros [= <-]; simpl; intuition lra.
  2, 3: destruct (translate ds f1), (translate ds f2); try easy; intros [= <-]; simpl; now rewrite IHf1, IHf2.
  destruct (clear _ _) as [[[|] js]|] eqn:E; try easy. apply clear_ok in E; unfold is in E; simpl in E.
  replace (value x (gap o a b)) with (value x e); [apply signed_ok|].
  generalize (below_positive js); destruct (Rmult_integral _ _ (eq_sym E)); lra.
Qed.
End Clearing.

Let all := Forall true_fact.
Let nonneg p := 0 <= eval p.

Lemma conjuncts_ok f : true_fact f -> all (conjuncts f).
Proof. unfold all; induction f; simpl; auto. rewrite Forall_app; tauto. Qed.
Lemma assume_ok known f : all known -> true_fact f -> all (assume known f).
Proof. intros; apply Forall_app; split; auto; now apply conjuncts_ok. Qed.
Lemma hypothesis_ok known n : all known -> true_fact (hypothesis known n).
Proof. intro; apply (item_ok true_fact); simpl; auto; lra. Qed.
Lemma follows_ok known n p : all known -> follows known n p = true -> nonneg p.
Proof.
  intro K; unfold follows, nonneg; generalize (hypothesis_ok _ n K); destruct (hypothesis known n) as [s q| |]; try easy.
  rewrite andb_true_iff; intros H [E F]. rewrite (same_ok _ _ E), scale_ok; simpl; rewrite Rmult_1_r.
  destruct s; simpl in H; [| |rewrite H; lra]; apply Rmult_le_pos; auto using Q_nonneg with real.
Qed.
Lemma insert_ok p ps : Forall nonneg (insert p ps) -> nonneg p /\ Forall nonneg ps.
Proof.
  destruct ps as [|q ps]; simpl; [|destruct (same p q) eqn:E]; inversion 1; auto.
  unfold nonneg at 1; now rewrite (same_ok _ _ E).
Qed.
Lemma by_whole_ok k p : eval (by_whole k p) = IZR (Zpos k) * eval p /\ 0 < IZR (Zpos k).
Proof. split; [unfold by_whole; rewrite scale_ok, Q_int; simpl; ring|now apply IZR_lt]. Qed.
Lemma by_whole_sign k p : nonneg (by_whole k p) <-> nonneg p.
Proof.
  unfold nonneg; destruct (by_whole_ok k p) as [-> K]; split; intro H;
    [apply (Rmult_le_reg_l _ _ _ K)|apply Rmult_le_pos]; lra.
Qed.
Lemma blossom_ok v unit l u n : eval l <= 0 -> nonneg u ->
  forall ps, Forall nonneg (blossom v unit l u n ps) -> Forall nonneg ps.
Proof.
  intros L U; induction n as [|n IH]; auto; intros ps H; apply IH in H; clear IH.
  set (k := (unit * _)%positive) in H.
  induction ps as [|p ps IH]; auto. apply insert_ok in H as [A H]; apply insert_ok in H as [B H].
  constructor; auto. apply (by_whole_sign k). unfold nonneg in *. rewrite add_ok, mul_ok in A, B.
  destruct (Rle_or_lt 0 (eval (derivative v p))) as [D|D].
  - apply (Rmult_le_compat_r _ _ _ D) in L; lra.
  - apply (Rmult_le_compat_neg_l _ _ _ (Rlt_le _ _ D)) in U; lra.
Qed.
Lemma classes_ok known a p : all known -> boxed known a = true -> Forall nonneg (classes a p) -> nonneg p.
Proof.
  intros K [L%(follows_ok _ _ _ K) U%(follows_ok _ _ _ K)]%andb_prop H.
  apply blossom_ok in H; [now inversion H| |now apply by_whole_sign].
  set (k := lcm _ _); apply (by_whole_sign k) in L; red in L.
  rewrite (proj1 (by_whole_ok _ _)), sub_ok in L; rewrite (proj1 (by_whole_ok _ _)), sub_ok; lra.
Qed.
Lemma bernstein_ok known axes : all known -> forall p, bernstein known axes p = true -> nonneg p.
Proof.
  intros K p [B H]%andb_prop. enough (I : nonneg (integral p)) by now apply by_whole_sign in I.
  revert H; generalize (integral p); clear p.
  assert (C : forall c, Qle_bool 0 c = true -> nonneg [([], c)]) by (intros c E%Q_nonneg; red; simpl; lra).
  assert (Z : nonneg []) by apply Rle_refl.
  induction axes as [|a axes IH]; [intros [|[[|] c] [|]]; simpl; auto; easy|].
  apply andb_prop in B as [A B].
  assert (forall p, forallb (coefficients_ok (map classes axes)) (classes a p) = true -> nonneg p).
  { intros p H; rewrite forallb_forall in H. apply (classes_ok _ _ _ K A), Forall_forall; auto. }
  intros [|[[|] c] [|]]; cbn [coefficients_ok map]; auto.
Qed.
Lemma expand_ok known t : all known -> has (wanted (snd (expand known t))) (eval (fst (expand known t))).
Proof.
  intro K; induction t; cbn [expand];
    try (generalize (hypothesis_ok _ n K); destruct (hypothesis known n) as [[] q| |]; simpl; rewrite ?mul_ok; try lra).
  - generalize (Q_le c 0); destruct (Qle_bool c 0); simpl; rewrite ?constant_ok, Q_0; lra.
  - simpl; rewrite mul_ok; apply Rle_0_sqr.
  - intros ->; lra.
  - destruct (bernstein known axes p) eqn:E; [apply (bernstein_ok _ _ K _ E)|apply Rle_refl].
  - destruct (expand known t1) as [p []], (expand known t2) as [q []]; simpl in *; rewrite add_ok; lra.
  - destruct (expand known t1) as [p []], (expand known t2) as [q []]; simpl in *; rewrite mul_ok;
      (apply Rmult_lt_0_compat || apply Rmult_le_pos); lra.
Qed.
Lemma proves_ok t : forall known s p, proves t known s p = true -> all known -> has (wanted s) (eval p).
Proof.
  induction t; intros known s goal H K; cbn [proves] in H.
  - apply andb_prop in H as [A B]. destruct (Rle_or_lt (eval cut) 0); [apply (IHt1 _ _ _ A)|apply (IHt2 _ _ _ B)];
      apply assume_ok; auto; simpl; rewrite neg_ok; lra.
  - generalize (hypothesis_ok _ n K); destruct (hypothesis known n); try easy.
    apply andb_prop in H as [A B]; intros [F|F]; eauto using assume_ok.
  - apply andb_prop in H as [A B]. apply (IHt2 _ _ _ B), assume_ok, (IHt1 _ _ _ A); auto.
  - apply andb_prop in H as [[A B]%andb_prop C]. apply (IHt3 _ _ _ C), assume_ok; auto.
    generalize (IHt1 _ _ _ A K) (IHt2 _ _ _ B K); simpl; rewrite neg_ok; lra.
  - generalize (IHt _ _ _ H K); simpl; intro; exfalso; lra.
  - generalize (expand_ok _ t K); destruct (expand known t) as [p strict].
    apply andb_prop in H as [A B%(bernstein_ok _ _ K)]. red in B; rewrite sub_ok in B.
    destruct s, strict; simpl; try easy; lra.
Qed.

Lemma sound_given_signs o : check o = true -> holds x (signs o) -> entails x (given o) (shown o).
Proof.
  unfold check; destruct (translate [] (signs o)) as [f|] eqn:E; [|easy]; intros H S.
  apply (translate_ok [] (Forall_nil _) _ _ E), conjuncts_ok in S.
  assert (D : Forall (fun p => 0 < eval p) (positives (conjuncts f))).
  { clear H; induction S as [|[[] p| |]]; constructor; auto; rewrite constant_ok, Q_int; lra. }
  revert H; generalize (Forall_nil true_fact); generalize (@nil fact).
  induction (given o) as [|h rest IH]; intros known K; simpl.
  - destruct (translate _ (shown o)) as [[[] p| |]|] eqn:G; try easy; intro H;
      apply (translate_ok _ D _ _ G), (proves_ok _ _ _ _ H K).
  - destruct (translate _ h) eqn:G; [|easy]; intros H T%(translate_ok _ D _ _ G). revert H; now apply IH, assume_ok.
Qed.
End AtAPoint.

Lemma sound x o : check_plain o = true -> entails x (given o) (shown o).
Proof. unfold check_plain; generalize (sound_given_signs x o); destruct (signs o); try easy; simpl; auto. Qed.

Lemma rational_ok x e : value (map Q2R x) e = Q2R (rational x e).
Proof.
  induction e; cbn [value rational]; unfold Qdiv;
    rewrite Q_reduce, ?Q2R_opp, ?Q2R_plus, ?Q2R_minus, ?Q2R_mult, ?Q_inv, ?Q_int, ?IHe, ?IHe1, ?IHe2; auto.
  - revert v; induction x; intros [v|v|]; simpl; auto using Q_0.
  - induction n; simpl; now rewrite ?Q_int, ?Q2R_mult, ?IHn.
Qed.

Lemma sound_at_point w : check_point w = true -> holds (map (value []) (point w)) (satisfied w).
Proof.
  unfold check_point; rewrite (map_ext _ _ (rational_ok [])), <- (map_map (rational []) Q2R).
  induction (satisfied w); cbn [decide holds]; rewrite ?andb_true_iff, ?orb_true_iff; try easy; try tauto;
    rewrite gap_ok, rational_ok; set (c := rational _ _); destruct (sign_of o); simpl; auto using Q_nonneg;
    try (intros ->%Qeq_bool_eq%Qeq_eqR; apply Q_0); generalize (Q_le c 0); rewrite Q_0; now destruct (Qle_bool c 0).
Qed.

Strategy expand [item value compares holds entails].

(** How the certificates are written. *)

Definition T (n : Z) (d : positive) (m : monomial) := (m, n # d).
Definition Sum := fold_right Plus (Number 0).
Definition Product := fold_right Times (Number 1).

Module Syntax.
Declare Scope syntax.
Notation "- a" := (Opp a) : syntax.
Infix "+" := Add : syntax.
Infix "-" := Sub : syntax.
Infix "*" := Mul : syntax.
Infix "/" := Div : syntax.
Infix "/\" := And : syntax.
Infix "\/" := Or : syntax.
End Syntax.
End Checker.
