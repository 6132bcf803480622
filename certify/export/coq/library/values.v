(** The functions at a rational point, from the series of exp, sin and cos in whole numbers. *)

Definition ball := (Z * Z)%type.
Definition covers (b : ball) (r : R) := Rabs (r - IZR (fst b)) <= IZR (snd b).

Lemma quotient_ok a k : (0 < k)%Z -> IZR (a / k) <= IZR a / IZR k <= IZR (a / k) + 1.
Proof.
  intro K; pose proof (Z.mod_pos_bound a k K) as [?%IZR_le ?%IZR_lt]; apply IZR_lt in K as P.
  assert (E : IZR a / IZR k * IZR k = IZR k * IZR (a / k) + IZR (a mod k)).
  { rewrite <- mult_IZR, <- plus_IZR, <- Z.div_mod by lia; field; lra. }
  split; nra.
Qed.
Lemma covers_quotient m e k r : (0 < k)%Z -> covers (m, e) r -> covers (m / k, e / k + 2)%Z (r / IZR k).
Proof.
  intros K B; generalize (quotient_ok m k K) (quotient_ok e k K). apply IZR_lt, Rinv_0_lt_compat in K.
  assert (I : Rabs (/ IZR k) <= / IZR k) by (apply Rabs_between; lra). generalize (Rabs_times _ _ _ _ B I).
  unfold covers; simpl; rewrite plus_IZR, Rabs_between; lra.
Qed.

(** Division, which is quick if the divisor is mostly a power of 2. *)
Fixpoint floor_div (n : Z) (d : positive) : Z := match d with xO d => floor_div (Z.div2 n) d | xH => n | _ => (n / Zpos d)%Z end.
Lemma floor_div_ok d : forall n, floor_div n d = (n / Zpos d)%Z.
Proof. induction d as [|d IH|]; intro n; cbn [floor_div]; now rewrite ?IH, ?Z.div2_div, ?Z.div_div, ?Z.div_1_r. Qed.

Section Precision.
Variable p : positive.
Let scale := (2 ^ Zpos p)%Z.
Definition holding b r := covers b (r * IZR scale).

Definition ball_of (q : Q) : ball := (floor_div (Z.shiftl (Qnum q) (Zpos p)) (Qden q), 2%Z).
Definition ball_plus (a b : ball) : ball := (fst a + fst b, snd a + snd b)%Z.
Definition ball_whole k (a : ball) : ball := (k * fst a, Z.abs k * snd a)%Z.
Definition ball_over (a : ball) k : ball := (fst a / Zpos k, snd a / Zpos k + 2)%Z.
Definition ball_times (a b : ball) : ball :=
  (Z.shiftr (fst a * fst b) (Zpos p), Z.shiftr (snd b * Z.abs (fst a) + snd a * Z.abs (fst b) + snd a * snd b) (Zpos p) + 2)%Z.

Lemma scale_positive : (0 < scale)%Z. Proof. now apply Z.pow_pos_nonneg. Qed.
Lemma holding_same b r s : r = s -> holding b r -> holding b s. Proof. now intros <-. Qed.
Lemma ball_of_ok q : holding (ball_of q) (Q2R q).
Proof.
  unfold holding, covers, ball_of; cbn [fst snd]; rewrite floor_div_ok, Z.shiftl_mul_pow2 by easy; fold scale.
  generalize (quotient_ok (Qnum q * scale) (Zpos (Qden q)) eq_refl); rewrite mult_IZR, Rabs_between; unfold Q2R; lra.
Qed.
Lemma ball_plus_ok a b r s : holding a r -> holding b s -> holding (ball_plus a b) (r + s).
Proof. unfold holding, covers; simpl; rewrite !plus_IZR, !Rabs_between; lra. Qed.
Lemma ball_whole_ok k a r : holding a r -> holding (ball_whole k a) (IZR k * r).
Proof.
  intro A; generalize (Rabs_times _ _ _ _ (Rle_refl (Rabs (IZR k))) A).
  unfold holding, covers; simpl; rewrite !mult_IZR, abs_IZR, Rabs_between; lra.
Qed.
Lemma ball_over_ok a k r : holding a r -> holding (ball_over a k) (r / IZR (Zpos k)).
Proof.
  destruct a as [m e]; intro A; unfold holding; replace (r / _ * _) with (r * IZR scale / IZR (Zpos k)) by (unfold Rdiv; ring).
  now apply covers_quotient.
Qed.
Lemma ball_times_ok a b r s : holding a r -> holding b s -> holding (ball_times a b) (r * s).
Proof.
  intros A B; unfold holding, ball_times; rewrite !Z.shiftr_div_pow2 by easy; fold scale. pose proof (IZR_lt _ _ scale_positive).
  replace (r * s * _) with (r * IZR scale * (s * IZR scale) / IZR scale) by (field; lra). apply covers_quotient; [apply scale_positive|].
  generalize (Rabs_times _ _ _ _ A B) (Rabs_times _ _ _ _ A (Rle_refl (Rabs (IZR (fst b))))) (Rabs_times _ _ _ _ B (Rle_refl (Rabs (IZR (fst a))))).
  unfold covers; simpl; rewrite !plus_IZR, !mult_IZR, !abs_IZR, Rabs_between; lra.
Qed.

(** The sum of the terms up to the n-th, with the given signs, and the next term. *)
Fixpoint series (signs : nat -> Z) y n : ball * ball :=
  match n with
  | O => (ball_whole (signs O) (ball_of 1), y)
  | S k => let (sum, term) := series signs y k in
    (ball_plus sum (ball_whole (signs n) term), ball_over (ball_times term y) (Pos.of_succ_nat n))
  end.
Definition summed signs (y : Q) : ball :=
  let (sum, term) := series signs (ball_of y) (Z.to_nat (Zpos p / 7)) in ball_plus sum (0, 3 * (Z.abs (fst term) + snd term))%Z.

Lemma summed_ok (D : nat -> R -> R) signs y : (forall k s, derivable_pt_lim (D k) s (D (S k) s)) ->
  (forall k, D k 0 = IZR (signs k)) -> (forall k s, s <= 1 -> Rabs (D k s) <= 3) -> Q2R y <= 1 -> holding (summed signs y) (D O (Q2R y)).
Proof.
  intros Next Signs Bound Y; unfold summed; generalize (Z.to_nat (Zpos p / 7)); intro n. pose (f k := / INR (Factorial.fact k)).
  assert (F : forall k, f (S k) = f k / INR (S k)) by (intro; unfold f; rewrite fact_simpl, mult_INR, Rinv_mult; apply Rmult_comm).
  assert (F0 : f O = 1) by apply Rinv_1. clearbody f.
  destruct (taylor (fun k s => f k * D k s) n 0 (Q2R y)) as (s & [_ S1] & E).
  { intros s _ k; apply rate_everywhere; replace (INR _ * _) with (f k * D (S k) s); [apply (derivable_pt_lim_scal (D k)), Next|].
    rewrite F; field; apply Rgt_not_eq, INR_S. }
  rewrite F0, Rmult_1_l, Rminus_0_r in E; rewrite E; clear E.
  assert (H : holding (fst (series signs (ball_of y) n)) (sum_f_R0 (fun k => f k * D k 0 * Q2R y ^ k) n) /\
    holding (snd (series signs (ball_of y) n)) (f (S n) * Q2R y ^ S n)).
  { induction n as [|n [A B]]; cbn [series sum_f_R0]; [|destruct (series _ _ n)]; cbn [fst snd] in *; split.
    - generalize (ball_whole_ok (signs O) _ _ (ball_of_ok 1)); apply holding_same; rewrite Signs, F0, Q_int; ring.
    - generalize (ball_of_ok y); apply holding_same; rewrite F, F0; simpl; field.
    - apply ball_plus_ok; auto. generalize (ball_whole_ok (signs (S n)) _ _ B); apply holding_same; rewrite Signs; ring.
    - generalize (ball_over_ok _ (Pos.of_succ_nat (S n)) _ (ball_times_ok _ _ _ _ B (ball_of_ok y))); apply holding_same.
      rewrite (F (S n)), (INR_IZR_INZ (S (S n))); unfold Rdiv; simpl; ring. }
  destruct (series _ _ n) as [sum term], H as [A B]; apply ball_plus_ok; auto. unfold holding, covers in *; cbn [fst snd] in *.
  assert (T : Rabs (f (S n) * Q2R y ^ S n * IZR scale) <= Rabs (IZR (fst term)) + IZR (snd term)).
  { generalize (Rabs_triang_inv (f (S n) * Q2R y ^ S n * IZR scale) (IZR (fst term))); lra. }
  generalize (Rabs_times _ _ _ _ (Bound (S n) s (Rle_trans _ _ _ S1 (Rmax_lub _ _ _ Rle_0_1 Y))) T).
  rewrite mult_IZR, plus_IZR, abs_IZR, Rabs_between; lra.
Qed.

(** Halve the argument until it is small, and then double it back. *)
Fixpoint doubling {A} (small : Q -> A) (double : A -> A) fuel (x : Q) : option A :=
  if Qle_bool (-1 # 64) x && Qle_bool x (1 # 64) then Some (small x)
  else match fuel with O => None | S n => option_map double (doubling small double n (x * (1 # 2))) end.
Lemma doubling_ok {A} (P : A -> R -> Prop) small double : (forall x, Q2R x <= 1 -> P (small x) (Q2R x)) ->
  (forall a r, P a r -> P (double a) (r + r)) -> forall fuel x a, doubling small double fuel x = Some a -> P a (Q2R x).
Proof.
  intros Small Double; induction fuel; intros x a; cbn [doubling]; (destruct (_ && _) eqn:E;
    [intros [= <-]; apply Small; apply andb_prop in E as [_ E%Qle_bool_iff%Qle_Rle]; unfold Q2R at 2 in E; simpl in E; lra|]); [easy|].
  destruct (doubling _ _ fuel _) eqn:H; [intros [= <-]|easy]. apply IHfuel, Double in H.
  rewrite Q2R_mult in H; unfold Q2R at 2 4 in H; simpl in H; now replace (Q2R x) with (Q2R x * (1 * / 2) + Q2R x * (1 * / 2)) by lra.
Qed.

Definition exponential := doubling (summed (fun _ => 1%Z)) (fun e => ball_times e e) 200.
Lemma exponential_ok x b : exponential x = Some b -> holding b (exp (Q2R x)).
Proof.
  apply (doubling_ok (fun b r => holding b (exp r))); [|intros; rewrite exp_plus; now apply ball_times_ok].
  intro; apply (summed_ok (fun _ => exp)); auto using derivable_pt_lim_exp, exp_0.
  intros _ s S; rewrite Rabs_pos_eq by apply Rlt_le, exp_pos. generalize exp_le_3; destruct S as [?%exp_increasing| ->]; lra.
Qed.

Fixpoint wave k u := match k with O => sin u | S O => cos u | S (S k) => - wave k u end.
Fixpoint wave_sign k := match k with O => 0 | S O => 1 | S (S k) => - wave_sign k end%Z.
Definition waves := doubling (fun y => (summed wave_sign y, summed (fun k => wave_sign (S k)) y))
  (fun w => (ball_whole 2 (ball_times (fst w) (snd w)), ball_plus (ball_of 1) (ball_whole (-2) (ball_times (fst w) (fst w))))) 200.
Lemma waves_ok x w : waves x = Some w -> holding (fst w) (sin (Q2R x)) /\ holding (snd w) (cos (Q2R x)).
Proof.
  assert (W : forall k s, derivable_pt_lim (wave k) s (wave (S k) s) /\ wave k 0 = IZR (wave_sign k) /\ Rabs (wave k s) <= 3).
  { intros k s; induction k as [[|[|k]] IH] using lt_wf_ind.
    - repeat split; [apply derivable_pt_lim_sin|apply sin_0|apply Rabs_between; generalize (SIN_bound s); simpl; lra].
    - repeat split; [apply derivable_pt_lim_cos|apply cos_0|apply Rabs_between; generalize (COS_bound s); simpl; lra].
    - destruct (IH k) as (D & Z & ?); auto. repeat split; [exact (derivable_pt_lim_opp _ _ _ D)|..]; simpl; now rewrite ?opp_IZR, ?Z, ?Rabs_Ropp. }
  apply (doubling_ok (fun w r => holding (fst w) (sin r) /\ holding (snd w) (cos r))); cbn [fst snd].
  - intros y Y; split; [apply (summed_ok wave)|apply (summed_ok (fun k => wave (S k)))]; auto; intros k; intros; first [now apply W|apply (W _ 0)].
  - intros [s c] r [S C]; replace (r + r) with (2 * r) by ring; rewrite sin_2a, cos_2a_sin; split.
    + generalize (ball_whole_ok 2 _ _ (ball_times_ok _ _ _ _ S C)); apply holding_same; ring.
    + generalize (ball_plus_ok _ _ _ _ (ball_of_ok 1) (ball_whole_ok (-2) _ _ (ball_times_ok _ _ _ _ S S))); apply holding_same.
      rewrite Q_int; ring.
Qed.

(** A number with the sign of f x - q. *)
Definition excess f (x : Q) : Q -> option ball :=
  let less b q := ball_plus b (ball_of (- q)) in
  match f with
  | Exp => let e := exponential x in fun q => if Qle_bool q 0 then Some (ball_of 1) else option_map (fun e => less e q) e
  | Sin => let w := waves x in fun q => option_map (fun w => less (fst w) q) w
  | Cos => let w := waves x in fun q => option_map (fun w => less (snd w) q) w
  | Tanh => let e := exponential (x + x) in fun q => option_map (fun e => less (ball_times (ball_of (1 - q)) e) (1 + q)%Q) e
  | Log => fun q => if Qle_bool x 0 then None else option_map (fun e => ball_whole (-1) (less e x)) (exponential q)
  | Atan => fun q => if Qle_bool 0 (x * q) && Qle_bool (q * q) 9
    then option_map (fun w => ball_plus (ball_times (ball_of x) (snd w)) (ball_whole (-1) (fst w))) (waves q) else None
  | _ => fun _ => None
  end.

Lemma atan_sign x q : 0 <= x * q -> q * q <= 9 -> let r := x * cos q + -1 * sin q in (0 < r -> q < atan x) /\ (r < 0 -> atan x < q).
Proof.
  intros Same Small r. pose proof (atan_bound x) as B; pose proof PI2_3_2.
  assert (C : 0 < cos (atan x)) by (apply cos_gt_0; lra).
  assert (E : sin (atan x - q) = r * cos (atan x)) by (unfold r; rewrite sin_minus; rewrite <- (tan_atan x) at 3; unfold tan; field; lra).
  assert (- PI <= atan x - q <= PI).
  { assert (-3 <= q <= 3) by (split; nra). clear E C r Small.
    destruct (Rtotal_order x 0) as [U|[->|U]]; try generalize (atan_increasing _ _ U); rewrite atan_0; nra. }
  split; intro; apply Rnot_le_lt; intro.
  - generalize (sin_ge_0 (- (atan x - q))); rewrite sin_neg; nra.
  - generalize (sin_ge_0 (atan x - q)); nra.
Qed.

Lemma excess_ok f x q b : excess f x q = Some b ->
  exists r, holding b r /\ (0 < r -> Q2R q < unary f (Q2R x)) /\ (r < 0 -> unary f (Q2R x) < Q2R q).
Proof.
  Local Ltac enclosed := eexists; split; [eauto 6 using ball_plus_ok, ball_whole_ok, ball_times_ok, ball_of_ok with nocore|].
  destruct f; cbn [excess unary]; try discriminate.
  - generalize (Q_le q 0) (exp_pos (Q2R x)); destruct (Qle_bool q 0); intros L ?; [intros [= <-]; enclosed; rewrite !Q_int in *; lra|].
    destruct (exponential x) eqn:E; [intros [= <-]|easy]. apply exponential_ok in E; enclosed; rewrite Q2R_opp; lra.
  - destruct (waves x) eqn:E; [intros [= <-]|easy]. apply waves_ok in E as []; enclosed; rewrite Q2R_opp; lra.
  - destruct (waves x) eqn:E; [intros [= <-]|easy]. apply waves_ok in E as []; enclosed; rewrite Q2R_opp; lra.
  - destruct (exponential _) eqn:E; [intros [= <-]|easy]. apply exponential_ok in E; enclosed; clear E.
    rewrite Q2R_opp, Q2R_minus, !Q2R_plus, Q_int, exp_plus. pose proof (exp_pos (Q2R x)); set (e := exp (Q2R x)) in *.
    replace (_ + - _) with ((tanh (Q2R x) - Q2R q) * (e * e + 1)) by (unfold tanh, sinh, cosh; rewrite exp_Ropp; fold e; field; nra).
    assert (0 < e * e + 1) by nra; split; nra.
  - destruct (_ && _) eqn:C; [|easy]. destruct (waves q) eqn:E; [intros [= <-]|easy]. apply waves_ok in E as []; enclosed.
    apply andb_prop in C as [A%Q_nonneg B%Qle_bool_iff%Qle_Rle]; rewrite Q2R_mult in A, B; rewrite Q_int in B; exact (atan_sign _ _ A B).
  - generalize (Q_le x 0); rewrite Q_0; destruct (Qle_bool x 0); [easy|intro X].
    destruct (exponential q) eqn:E; [intros [= <-]|easy]. apply exponential_ok in E; enclosed.
    rewrite Q2R_opp; split; intro; apply exp_lt_inv; rewrite exp_ln; lra.
Qed.

Definition brackets f x lo hi : bool :=
  let sign := excess f x in
  let above k q := match sign q with Some b => (snd b <? k * fst b)%Z | None => false end in
  let is_tanh := match f with Tanh => true | _ => false end in
  (is_tanh && Qle_bool lo (-1) || above 1%Z lo) && (is_tanh && Qle_bool 1 hi || above (-1)%Z hi).

Lemma brackets_ok f x lo hi : brackets f x lo hi = true -> Q2R lo <= unary f (Q2R x) <= Q2R hi.
Proof.
  pose proof (IZR_lt _ _ scale_positive); pose proof (proj1 (tanh_law (Q2R x))).
  unfold brackets; intros [L U]%andb_prop; split; [clear U; revert L|clear L; revert U]; (intros [[T B%Qle_bool_iff%Qle_Rle]%andb_prop|B]%orb_prop;
    [destruct f; try discriminate; rewrite Q_int in B; simpl; lra|revert B]); (destruct (excess f x _) eqn:E; [intro B|easy]);
    apply excess_ok in E as (r & Holds%Rabs_between & P & N); apply Z.ltb_lt, IZR_lt in B; rewrite mult_IZR in B;
    apply Rlt_le; [apply P|apply N]; clear P N; nra.
Qed.
End Precision.

Record rounded := Rounded { of_function : function; argument : Q; bits : positive; down : Q; up : Q }.
Definition Between f x b (n : Z) := Rounded f x b (n # 2 ^ b) (Z.succ n # 2 ^ b).

Definition exact f (x : Q) : option Q :=
  match f, Qnum x with
  | (Exp | Cos), Z0 => Some 1%Q | (Sin | Tanh | Atan), Z0 => Some 0%Q | Log, _ => if Qeq_bool x 1 then Some 0%Q else None | _, _ => None
  end.
Fixpoint refining (test : positive -> bool) tries p := match tries with O => false | S n => if test p then true else refining test n (xO p) end.
Definition well_rounded v :=
  match exact (of_function v) (argument v) with
  | Some y => Qle_bool (down v) y && Qle_bool y (up v)
  | None => refining (fun p => brackets p (of_function v) (argument v) (down v) (up v)) 5 (bits v + 36)
  end.

Lemma well_rounded_ok v : well_rounded v = true -> Q2R (down v) <= unary (of_function v) (Q2R (argument v)) <= Q2R (up v).
Proof.
  unfold well_rounded; destruct (exact _ _) as [y|] eqn:E.
  - intros [?%Qle_bool_iff%Qle_Rle ?%Qle_bool_iff%Qle_Rle]%andb_prop; replace (unary _ _) with (Q2R y); auto.
    revert E; unfold exact; destruct (of_function v); try easy; cbn [unary].
    6: destruct (Qeq_bool _ 1) eqn:One; [intros [= <-]|easy]; now rewrite (Qeq_eqR _ _ (Qeq_bool_eq _ _ One)), !Q_int, ln_1.
    all: unfold Q2R at 2; destruct (Qnum _); try easy; intros [= <-]; unfold tanh;
      rewrite Q_int, Rmult_0_l, ?exp_0, ?sin_0, ?cos_0, ?atan_0, ?sinh_0; lra.
  - generalize (bits v + 36)%positive; generalize 5%nat; intro n; induction n; intro p; cbn [refining]; [easy|].
    destruct (brackets p _ _ _ _) eqn:B; [intros _; exact (brackets_ok _ _ _ _ _ B)|apply IHn].
Qed.
