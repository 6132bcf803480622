(** Enclosures of a call, derived again from the range of its argument and from values at rational points. *)

Definition interval := (Q * Q)%type.
Definition has_in (i : interval) r := Q2R (fst i) <= r <= Q2R (snd i).
(** Most denominators are near powers of 2. These operations are quick for those, and reduce no fraction. *)
Definition q_le (a b : Q) := (Zpos (Qden b) * Qnum a <=? Zpos (Qden a) * Qnum b)%Z.
Definition units_below b (q : Q) := floor_div (Z.shiftl (Qnum q) (Zpos b)) (Qden q).
Definition units_above b (q : Q) := (- units_below b (- q))%Z.

Definition least (a b : Q) := if q_le a b then a else b.
Definition most (a b : Q) := if q_le a b then b else a.
Definition hull (a b : interval) : interval := (least (fst a) (fst b), most (snd a) (snd b)).
Definition i_plus (a b : interval) : interval := (q_plus (fst a) (fst b), q_plus (snd a) (snd b)).
Definition i_scale (k : Q) (a : interval) : interval := if q_le 0 k then (k * fst a, k * snd a)%Q else (k * snd a, k * fst a)%Q.
Definition i_stretch (a b : interval) : interval :=
  ((if q_le 0 (fst b) then fst a else snd a) * fst b, (if q_le 0 (snd b) then snd a else fst a) * snd b)%Q.
Definition i_times (a b : interval) :=
  if q_le 0 (fst a) then i_stretch a b else if q_le (snd a) 0 then i_stretch (i_scale (-1) a) (i_scale (-1) b)
  else hull (i_scale (fst a) b) (i_scale (snd a) b).
Definition i_inverse (a : interval) : interval := (/ snd a, / fst a)%Q.
Definition i_square (a : interval) : interval :=
  let l := (fst a * fst a)%Q in let h := (snd a * snd a)%Q in (if Qle_bool (fst a * snd a) 0 then 0%Q else least l h, most l h).
Definition outward (b : positive) (a : interval) : interval :=
  if q_le (snd a) (fst a) then a else (units_below b (fst a) # 2 ^ b, units_above b (snd a) # 2 ^ b).

Lemma Q_red c : Q2R (Qred c) = Q2R c. Proof. apply Qeq_eqR, Qred_correct. Qed.
Lemma q_le_ok a b : q_le a b = Qle_bool a b. Proof. unfold q_le, Qle_bool; f_equal; apply Z.mul_comm. Qed.
Lemma units_ok b z : Q2R (z # 2 ^ b) * IZR (2 ^ Zpos b) = IZR z.
Proof. unfold Q2R; cbn [Qnum Qden]; rewrite <- Pos2Z.inj_pow; field; now apply not_0_IZR. Qed.
Lemma units_around b (i : interval) r : has_in i r -> IZR (units_below b (fst i)) <= r * IZR (2 ^ Zpos b) <= IZR (units_above b (snd i)).
Proof.
  assert (Below : forall q, IZR (units_below b q) <= Q2R q * IZR (2 ^ Zpos b)).
  { intro q; unfold units_below; rewrite floor_div_ok, Z.shiftl_mul_pow2 by easy.
    generalize (quotient_ok (Qnum q * 2 ^ Zpos b) (Zpos (Qden q)) eq_refl); rewrite mult_IZR; unfold Q2R; lra. }
  generalize (IZR_lt _ _ (scale_positive b)) (Below (fst i)) (Below (- snd i)%Q); unfold has_in, units_above; rewrite opp_IZR, Q2R_opp; nra.
Qed.
Ltac compare_rationals := rewrite ?q_le_ok; repeat match goal with
  |- context [Qle_bool ?a ?b] => let H := fresh "Order" in pose proof (Q_le a b) as H; destruct (Qle_bool a b) end.
Ltac to_reals := unfold Qdiv in *;
  repeat first [rewrite Q_red in *|rewrite Q2R_plus in *|rewrite Q2R_minus in *|rewrite Q2R_mult in *|rewrite Q2R_opp in *|rewrite Q_inv in *|rewrite Q_int in *].

Lemma least_ok a b : Q2R (least a b) <= Q2R a /\ Q2R (least a b) <= Q2R b. Proof. unfold least; compare_rationals; lra. Qed.
Lemma most_ok a b : Q2R a <= Q2R (most a b) /\ Q2R b <= Q2R (most a b). Proof. unfold most; compare_rationals; lra. Qed.
Lemma hull_ok a b r : has_in a r \/ has_in b r -> has_in (hull a b) r.
Proof. generalize (least_ok (fst a) (fst b)) (most_ok (snd a) (snd b)); unfold has_in; simpl; lra. Qed.
Lemma i_plus_ok a b r s : has_in a r -> has_in b s -> has_in (i_plus a b) (r + s).
Proof. unfold has_in, i_plus; cbn [fst snd]; rewrite !q_plus_ok; lra. Qed.
Lemma i_scale_ok k a c r : Q2R k = c -> has_in a r -> has_in (i_scale k a) (c * r).
Proof. intros <-; unfold has_in, i_scale; compare_rationals; cbn [fst snd]; to_reals; nra. Qed.
Lemma i_opp_ok a r : has_in a r -> has_in (i_scale (-1) a) (- r).
Proof. replace (- r) with (-1 * r) by ring; apply i_scale_ok, Q_int. Qed.
Lemma i_stretch_ok a b r s : 0 <= Q2R (fst a) -> has_in a r -> has_in b s -> has_in (i_stretch a b) (r * s).
Proof. unfold has_in, i_stretch; compare_rationals; cbn [fst snd]; to_reals; split; nra. Qed.
Lemma i_times_ok a b r s : has_in a r -> has_in b s -> has_in (i_times a b) (r * s).
Proof.
  intros A B; unfold i_times; compare_rationals; rewrite Q_0 in *; try now apply i_stretch_ok.
  { rewrite <- Rmult_opp_opp; apply i_stretch_ok; auto using i_opp_ok. change (0 <= Q2R (-1 * snd a)); to_reals; lra. }
  pose proof (hull_ok _ (i_scale (snd a) b) _ (or_introl (i_scale_ok (fst a) _ _ _ eq_refl B))).
  pose proof (hull_ok (i_scale (fst a) b) _ _ (or_intror (i_scale_ok (snd a) _ _ _ eq_refl B))).
  clear B; unfold has_in in *; destruct (Rle_or_lt 0 s); nra.
Qed.
Lemma inverse_falls r s : r <= s -> 0 < r \/ s < 0 -> / s <= / r.
Proof. intros ? []; [now apply Rinv_le_contravar|]. apply Ropp_le_cancel; rewrite <- !Rinv_opp; apply Rinv_le_contravar; lra. Qed.
Lemma i_inverse_ok a r : has_in a r -> 0 < Q2R (fst a) \/ Q2R (snd a) < 0 -> has_in (i_inverse a) (/ r).
Proof. unfold has_in; cbn [i_inverse fst snd]; to_reals; split; apply inverse_falls; lra. Qed.
Lemma i_square_ok a r : has_in a r -> has_in (i_square a) (r * r) /\ 0 <= Q2R (fst (i_square a)).
Proof.
  unfold has_in, i_square, least, most; cbn [fst snd]; compare_rationals; to_reals; intros []; destruct (Rle_or_lt 0 r); repeat split; try nra.
  all: destruct (Rle_or_lt 0 (Q2R (fst a))), (Rle_or_lt 0 (Q2R (snd a))); nra.
Qed.
Lemma outward_ok b a r : has_in a r -> has_in (outward b a) r.
Proof.
  unfold outward; destruct (q_le _ _); auto; intros H%(units_around b); revert H; unfold has_in; cbn [fst snd].
  rewrite <- (units_ok b (units_below _ _)), <- (units_ok b (units_above _ _)); generalize (IZR_lt _ _ (scale_positive b)); nra.
Qed.

Definition side := (option Q * option Q)%type.
Definition on_side (s : side) r :=
  match fst s with Some l => Q2R l <= r | None => True end /\ match snd s with Some h => r <= Q2R h | None => True end.
Definition above_zero (l : option Q) := match l with Some l => negb (Qle_bool l 0) | None => false end.
Definition below_zero (h : option Q) := match h with Some h => negb (Qle_bool 0 h) | None => false end.
Lemma above_zero_ok l : above_zero l = true -> exists q, l = Some q /\ 0 < Q2R q.
Proof. destruct l as [q|]; [|easy]; simpl; compare_rationals; to_reals; [easy|eauto]. Qed.
Lemma below_zero_ok h : below_zero h = true -> exists q, h = Some q /\ Q2R q < 0.
Proof. destruct h as [q|]; [|easy]; simpl; compare_rationals; to_reals; [easy|eauto]. Qed.

Section Enclosures.
Variables (values : list rounded) (b : positive).

Definition listed_value f (x : Q) : option interval :=
  let x := Qred x in
  option_map (fun v => (down v, up v)) (find (fun v => if (Qnum (argument v) =? Qnum x)%Z
    then (Qden (argument v) =? Qden x)%positive && (bits v =? b)%positive && same_function (of_function v) f else false) values).
Definition value_at f x : option interval :=
  match f with
  | Power a => if Qle_bool x 0 then Some (0, 0)%Q else if Qle_bool 0 a then
    bind (listed_value Log x) (fun l => both (listed_value Exp (a * fst l)) (listed_value Exp (a * snd l)) (fun l h => Some (fst l, snd h)))
    else None
  | _ => listed_value f x
  end.
Definition end_at f (pick : interval -> Q) (x : option Q) :=
  match x with Some x => option_map (fun i => Some (pick i)) (value_at f x) | None => Some None end.
Definition rising f (s : side) :=
  match f with Exp | Tanh | Atan => true | Log => above_zero (fst s) | Power a => Qle_bool 0 a | _ => false end.
Definition wave_range f (s : side) : option side :=
  match s with
  | (Some l, Some h) => if Qle_bool (h - l) 4 then both (value_at f l) (value_at f h) (fun i j =>
    let sag := ((h - l) * (h - l) / 8)%Q in Some (Some (most (fst (hull i j) - sag) (-1)), Some (least (snd (hull i j) + sag) 1)))
    else Some (Some (-1), Some 1)%Q
  | _ => Some (Some (-1), Some 1)%Q
  end.
Definition range f (s : side) : option side :=
  match f with
  | Sin | Cos => wave_range f s
  | Inverse => let inverse e := Some (match e with Some e => / e | None => 0 end)%Q in
    if above_zero (fst s) || below_zero (snd s) then Some (inverse (snd s), inverse (fst s)) else None
  | _ => if rising f s then both (end_at f fst (fst s)) (end_at f snd (snd s)) (fun l h => Some (l, h)) else None
  end.
Definition span_of f (u : interval) : option interval :=
  match range f (Some (fst u), Some (snd u)) with Some (Some l, Some h) => Some (l, h) | _ => None end.

Definition counted k : Q := Z.of_nat k # 1.
Fixpoint i_sum (term : nat -> interval) n := match n with O => term O | S k => i_plus (i_sum term k) (term n) end.
(** [twin] holds the cosine for Sin, and the sine for Cos. *)
Definition i_recurrence f k u twin (c : nat -> interval) : interval :=
  let first : interval := match k with O => (1, 1) | _ => (0, 0) end%Q in
  i_scale (/ counted (S k)) match f, k with
  | Exp, _ => c k
  | Sin, O => twin | Cos, O => i_scale (-1) twin | (Sin | Cos), S j => i_scale (- / counted k) (c j)
  | Tanh, _ => i_plus first (i_scale (-1) (i_sum (fun i => i_times (c i) (c (k - i)%nat)) k))
  | Atan, _ => i_times (i_plus (i_plus first (i_scale (-2 * counted k) (i_times u (c k)))) (i_scale (- counted (pred k)) (c (pred k))))
    (i_inverse (i_plus (1, 1)%Q (i_square u)))
  | Log, O => i_inverse u | Log, _ => i_scale (- counted k) (i_times (c k) (i_inverse u))
  | Power a, _ => i_scale (a - counted k) (i_times (c k) (i_inverse u))
  | Inverse, _ => i_scale (-1 - counted k) (i_times (c k) (i_inverse u))
  | _, _ => (0, 0)%Q
  end.
Definition entry (l : list interval) i := nth i l (0, 0)%Q.
Fixpoint i_history f u twin start n : list interval :=
  match n with O => [start] | S k => let l := i_history f u twin start k in l ++ [i_recurrence f k u twin (entry l)] end.
Definition smooth_on f (u : interval) :=
  match f with
  | Inverse => above_zero (Some (fst u)) || below_zero (Some (snd u)) | Log | Power _ => above_zero (Some (fst u)) | _ => true
  end.
Definition coefficients f u n : option (nat -> interval) :=
  if smooth_on f u then
    both (span_of f u) (match f with Sin => span_of Cos u | Cos => span_of Sin u | _ => Some u end)
      (fun start twin => let l := i_history f u twin start n in Some (fun i => outward b (entry l i)))
  else None.

(** Taylor's polynomial in d, from the lower end of each coefficient, and its error for |d| <= radius. *)
Fixpoint expansion (c : nat -> interval) d radius n : poly * Q :=
  let (p, error) := match n with O => ([], 0%Q) | S k => expansion c d radius k end in let i := c n in
  (add p (scale [] (fst i) (raised d n)), Qred (error + (snd i - fst i) * repeated radius n)).

Definition bounds_from (s : side) (z : poly) :=
  [match fst s with Some l => Is NonNegative (sub z (constant l)) | None => Is NonNegative [] end;
   match snd s with Some h => Is NonNegative (sub (constant h) z) | None => Is NonNegative [] end].
Definition taylor_bounds f (u z : poly) l h centre m : list fact :=
  let n := S (2 * m) in let d := sub u (constant centre) in
  match coefficients f (centre, centre) n, coefficients f (l, h) (S n) with
  | Some c, Some rest =>
    let (p, error) := expansion c d (most (centre - l) (h - centre)) n in let last := raised d (S n) in let r := rest (S n) in
    if Qle_bool l centre && Qle_bool centre h then
      [Is NonNegative (add (sub (sub z p) (scale [] (fst r) last)) (constant error));
       Is NonNegative (add (sub (scale [] (snd r) last) (sub z p)) (constant error))]
    else []
  | _, _ => []
  end.

Hypothesis Values : forallb well_rounded values = true.

Lemma listed_value_ok f x i : listed_value f x = Some i -> has_in i (unary f (Q2R x)).
Proof.
  unfold listed_value; rewrite <- (Q_red x); generalize (Qred x); intro y. destruct (find _ _) as [v|] eqn:E; [intros [= <-]|easy].
  apply find_some in E as [I%(proj1 (forallb_forall _ _) Values)%well_rounded_ok E].
  destruct (Z.eqb_spec (Qnum (argument v)) (Qnum y)) as [N|]; [|easy]. apply andb_prop in E as [[D%Pos.eqb_eq _]%andb_prop F].
  replace (Q2R y) with (Q2R (argument v)) by (unfold Q2R; now rewrite N, D).
  destruct (of_function v), f; try discriminate F; try exact I. simpl in *; now rewrite <- (Qeq_eqR _ _ (Qeq_bool_eq _ _ F)).
Qed.
Lemma value_at_ok f x i : value_at f x = Some i -> has_in i (unary f (Q2R x)).
Proof.
  destruct f; try apply listed_value_ok; unfold value_at; generalize (Q_le x 0) (Q_nonneg a); rewrite Q_0.
  destruct (Qle_bool x 0); intros X P; [intros [= <-]; unfold has_in; simpl; rewrite power_zero, Q_0; lra|].
  destruct (Qle_bool 0 a); [|discriminate].
  destruct (listed_value Log x) as [l|] eqn:L; [cbn [bind]|easy].
  destruct (listed_value Exp (a * fst l)) eqn:A, (listed_value Exp (a * snd l)) eqn:B; try easy; intros [= <-].
  apply listed_value_ok in L, A, B; unfold has_in in *; cbn [unary fst snd] in *; rewrite Q2R_mult in A, B; rewrite power_Rpower by easy.
  split; [apply (Rle_trans _ _ _ (proj1 A))|refine (Rle_trans _ _ _ _ (proj2 B))]; apply exp_rises, Rmult_le_compat_l; tauto.
Qed.

Lemma wave_range_ok f s t u : f = Sin \/ f = Cos -> wave_range f s = Some t -> on_side s u -> on_side t (unary f u).
Proof.
  intro F; assert (B : -1 <= unary f u <= 1) by (destruct F as [-> | ->]; [apply SIN_bound|apply COS_bound]).
  assert (Wide : Some (Some (-1), Some 1)%Q = Some t -> on_side t (unary f u)) by (intros [= <-]; unfold on_side; simpl; now to_reals).
  destruct s as [[l|] [h|]]; auto; cbn [wave_range]; destruct (Qle_bool _ 4); auto; clear Wide.
  destruct (value_at f l) as [i|] eqn:L, (value_at f h) as [j|] eqn:H; try easy; cbn [both]; intros E U. apply value_at_ok in L, H.
  generalize (sag _ _ _ _ _ _ F U (hull_ok i j _ (or_introl L)) (hull_ok i j _ (or_intror H))); revert E; generalize (hull i j).
  clear - B; intros k [= <-]; unfold on_side, most, least; cbn [fst snd]; do 2 destruct (q_le _ _);
    unfold Qdiv; rewrite ?Q2R_plus, ?Q2R_minus, ?Q2R_mult, ?Q2R_minus, ?Q_inv, ?Q_int; lra.
Qed.
Lemma rising_ok f s r u : rising f s = true -> on_side (fst s, None) r -> r <= u -> unary f r <= unary f u.
Proof.
  intros F [L _] U; destruct f; try easy; [..|now apply power_rises; [apply Q_nonneg|]]; apply rises; auto; intros v V; simpl.
  - split; auto; apply Rlt_le, exp_pos.
  - generalize (proj1 (tanh_law v)); split; auto; nra.
  - split; auto; apply Rlt_le, Rinv_0_lt_compat; nra.
  - apply above_zero_ok in F as (q & E & ?); cbn [fst] in L; rewrite E in L. split; [|apply Rlt_le, Rinv_0_lt_compat]; lra.
Qed.
Lemma range_ok f s t u : range f s = Some t -> on_side s u -> on_side t (unary f u).
Proof.
  assert (Rising : (if rising f s then both (end_at f fst (fst s)) (end_at f snd (snd s)) (fun l h => Some (l, h)) else None) = Some t ->
    on_side s u -> on_side t (unary f u)).
  { destruct (rising f s) eqn:F; [|easy]. destruct (end_at f fst _) eqn:L, (end_at f snd _) eqn:H; try easy; intros [= <-] [A B].
    pose proof (fun r u => rising_ok _ _ r u F) as Rises; unfold on_side, end_at in *; cbn [fst snd] in *; split.
    - destruct (fst s) as [l|]; [|now injection L as <-]. destruct (value_at f l) eqn:V; [injection L as <-|easy].
      apply value_at_ok in V; apply (Rle_trans _ _ _ (proj1 V)), Rises; auto with real.
    - destruct (snd s) as [h|]; [|now injection H as <-]. destruct (value_at f h) eqn:V; [injection H as <-|easy].
      apply value_at_ok in V; refine (Rle_trans _ _ _ _ (proj2 V)); auto. }
  destruct f; auto; try (apply wave_range_ok; auto); clear Rising; cbn [range].
  destruct (_ || _) eqn:E; [intros [= <-]|easy]. unfold on_side; cbn [fst snd unary].
  apply orb_prop in E as [(q & -> & ?)%above_zero_ok|(q & -> & ?)%below_zero_ok]; [destruct (snd s)|destruct (fst s)]; intros [];
    to_reals; split; try (apply inverse_falls; lra); apply Rlt_le; [apply Rinv_0_lt_compat|apply Rinv_lt_0_compat]; lra.
Qed.
Lemma span_of_ok f i j u : span_of f i = Some j -> has_in i u -> has_in j (unary f u).
Proof. unfold span_of; destruct (range _ _) as [[[l|] [h|]]|] eqn:E; try easy; intros [= <-]; apply (range_ok _ _ _ _ E). Qed.

Lemma smooth_on_ok f i u : smooth_on f i = true -> has_in i u ->
  regular f u /\ match f with Inverse | Log | Power _ => has_in (i_inverse i) (/ u) | _ => True end.
Proof.
  intros S U; pose proof (i_inverse_ok _ _ U) as V; unfold has_in in U; destruct f; try easy; cbn [smooth_on regular] in *;
    try apply orb_prop in S as [S|S]; (apply above_zero_ok in S || apply below_zero_ok in S); destruct S as (q & [= <-] & ?); split; auto; lra.
Qed.
Lemma counted_ok k : Q2R (counted k) = INR k. Proof. unfold counted; now rewrite Q_int, INR_IZR_INZ. Qed.
Lemma i_recurrence_ok f k i twin C u c : smooth_on f i = true -> has_in i u ->
  match f with Sin => has_in twin (cos u) | Cos => has_in twin (sin u) | _ => True end ->
  (forall j, (j <= k)%nat -> has_in (C j) (c j)) -> has_in (i_recurrence f k i twin C) (recurrence f k u c).
Proof.
  intros Smooth U Twin H; destruct (smooth_on_ok _ _ _ Smooth U) as [_ V]; destruct (i_square_ok _ _ U) as [Square ?].
  assert (Whole : forall n, has_in (n # 1, n # 1) (IZR n)) by (intro; unfold has_in; simpl; rewrite Q_int; lra).
  assert (Sum : forall m, (m <= k)%nat -> has_in (i_sum (fun i => i_times (C i) (C (k - i)%nat)) m) (sum_f_R0 (fun i => c i * c (k - i)%nat) m)).
  { induction m; intro; cbn [i_sum sum_f_R0]; [|apply i_plus_ok; [apply IHm; lia|]]; apply i_times_ok; apply H; lia. }
  assert (Below : has_in (i_inverse (i_plus (1, 1)%Q (i_square i))) (/ (1 + u * u))).
  { apply i_inverse_ok; [now apply i_plus_ok|left; unfold i_plus; cbn [fst]; rewrite q_plus_ok, Q_int; lra]. }
  specialize (Sum k (le_n k)); unfold i_recurrence, recurrence; destruct f, k; repeat match goal with
  | |- _ => assumption
  | |- has_in (C _) _ => apply H; simpl; auto
  | |- has_in (i_scale (-1) _) (- _) => apply i_opp_ok
  | |- has_in (i_scale _ _) _ => apply i_scale_ok; [now rewrite ?Q2R_minus, ?Q2R_mult, ?Q2R_opp, ?Q_inv, ?counted_ok, ?Q_int|]
  | |- has_in (i_plus _ _) _ => apply i_plus_ok
  | |- has_in (i_times _ _) _ => apply i_times_ok
  | |- _ => apply Whole
  end.
Qed.
Lemma coefficients_hold f i n c u : coefficients f i n = Some c -> has_in i u ->
  regular f u /\ forall k, (k <= n)%nat -> has_in (c k) (coefficient f k u).
Proof.
  unfold coefficients; destruct (smooth_on f i) eqn:Smooth; [|easy]. destruct (span_of f i) as [start|] eqn:A; [|easy].
  destruct (match f with Sin => _ | _ => _ end) as [twin|] eqn:B; [intros [= <-] U|easy]. split; [now apply (smooth_on_ok f i)|].
  enough (length (i_history f i twin start n) = S n /\ forall k, (k <= n)%nat -> has_in (entry (i_history f i twin start n) k) (coefficient f k u)) as [].
  { auto using outward_ok. }
  induction n as [|n [L IH]]; cbn [i_history]; (split; [rewrite ?app_length, ?L; simpl; lia|]); intros k K.
  - inversion K; now apply (span_of_ok f i).
  - unfold entry at 1; inversion K; [rewrite app_nth2, L, Nat.sub_diag by lia|rewrite app_nth1 by lia; now apply IH].
    rewrite coefficient_next; apply i_recurrence_ok; auto. destruct f; auto; apply (span_of_ok _ _ _ _ B U).
Qed.

Lemma expansion_ok x C c d radius n : Rabs (eval x d) <= Q2R radius -> (forall k, (k <= n)%nat -> has_in (C k) (c k)) ->
  Rabs (sum_f_R0 (fun k => c k * eval x d ^ k) n - eval x (fst (expansion C d radius n))) <= Q2R (snd (expansion C d radius n)).
Proof.
  intro D; assert (P : forall k, Rabs (eval x d ^ k) <= Q2R (repeated radius k)).
  { intro k; rewrite repeated_ok; rewrite <- RPow_abs; apply pow_incr; auto using Rabs_pos. }
  assert (Term : forall k, has_in (C k) (c k) -> Rabs (c k - Q2R (fst (C k))) <= Q2R (snd (C k)) - Q2R (fst (C k))).
  { unfold has_in; intros; apply Rabs_between; lra. }
  pose proof (fun k H => Rabs_times _ _ _ _ (Term k H) (P k)) as Last; clear P Term.
  induction n as [|n IH]; intro H; generalize (Last _ (H _ (le_n _))); cbn [expansion sum_f_R0];
    [|generalize (IH (fun k K => H k (le_S _ _ K))); clear IH; destruct (expansion C d radius n)]; cbn [fst snd];
    rewrite !Rabs_between, add_ok, scale_ok, raised_ok, Q_red, Q2R_plus, Q2R_mult, Q2R_minus, ?Q_0; cbn [eval product fold_right]; lra.
Qed.

Lemma taylor_bounds_ok x f u z l h centre m : has_in (l, h) (eval x u) -> eval x z = unary f (eval x u) ->
  Forall (true_fact x) (taylor_bounds f u z l h centre m).
Proof.
  intros U Z; unfold taylor_bounds; set (n := S (2 * m)); set (d := sub u _); set (radius := most _ _).
  destruct (coefficients f (centre, centre) n) as [c|] eqn:C; auto. destruct (coefficients f (l, h) _) as [rest|] eqn:Rest; auto.
  assert (D : eval x d = eval x u - Q2R centre) by (unfold d; now evaluate).
  generalize (expansion_ok x c (fun k => coefficient f k (Q2R centre)) d radius n); destruct (expansion _ _ _ _) as [p error].
  compare_rationals; cbn [andb fst snd]; auto; intro Error; unfold has_in in U; cbn [fst snd] in U.
  assert (Between : forall s, Rmin (Q2R centre) (eval x u) <= s <= Rmax (Q2R centre) (eval x u) -> has_in (l, h) s).
  { intro; unfold Rmin, Rmax, has_in; simpl; destruct (Rle_dec _ _); lra. }
  destruct (taylor (coefficient f) n (Q2R centre) (eval x u)) as (s & Mid%Between & E).
  { intros s ?%Between; now apply coefficient_ok, (coefficients_hold _ _ _ _ s Rest). }
  destruct (proj2 (coefficients_hold _ _ _ _ _ Rest Mid) _ (le_n _)) as [Low High]; rewrite <- D in E.
  assert (Even : 0 <= eval x d ^ S n) by (replace (S n) with (2 * S m)%nat by lia; rewrite pow_sqr; apply pow_le, Rle_0_sqr).
  apply (Rmult_le_compat_r _ _ _ Even) in Low, High. change (coefficient f 0 _) with (unary f (eval x u)) in E.
  apply Rabs_between in Error; [clearbody d; repeat apply Forall_cons; auto; cbn [true_fact has]; evaluate; rewrite scale_ok, raised_ok; cbn [product fold_right]; lra| |].
  - generalize (most_ok (centre - l) (h - centre)); fold radius; rewrite !Q2R_minus, Rabs_between; lra.
  - apply (coefficients_hold _ _ _ _ _ C); split; apply Rle_refl.
Qed.
End Enclosures.

(** With a centre and m, the order is 2 m + 2. *)
Record enclosure := Enclosure { precision : positive; from : option Q; upto : option Q; about : option (Q * nat) }.

Definition is_given (given : list fact) f :=
  match f with
  | Is _ [] => true
  | Is _ p => existsb (fun g => match g with Is NonNegative q => same p q | _ => false end) given
  | _ => false
  end.
Definition enclosing values (l : list enclosure) : estimates := fun _ c z i given =>
  match nth_error l i, callee c with
  | None, _ | _, (Max | If) => []
  | Some (Enclosure b lo hi about), f =>
    if forallb (is_given given) (bounds_from (lo, hi) (arg1 c)) then
      match about, lo, hi with
      | None, _, _ => match range values b f (lo, hi) with Some s => bounds_from s z | None => [] end
      | Some (centre, m), Some l, Some h => taylor_bounds values b f (arg1 c) z l h centre m
      | _, _, _ => []
      end
    else []
  end.

Lemma bounds_from_ok x s z : Forall (true_fact x) (bounds_from s z) <-> on_side s (eval x z).
Proof.
  unfold bounds_from, on_side; rewrite !Forall_cons_iff, Forall_nil_iff.
  destruct (fst s), (snd s); cbn [true_fact has eval]; evaluate; intuition lra.
Qed.
Lemma is_given_ok x given p : Forall (true_fact x) given -> is_given given (Is NonNegative p) = true -> 0 <= eval x p.
Proof.
  rewrite Forall_forall; intro G; destruct p; [intro; apply Rle_refl|]; intros ([[] q| |] & I%G & S)%existsb_exists; try easy.
  now rewrite (same_ok _ _ _ S).
Qed.
Lemma enclosing_valid values l : forallb well_rounded values = true -> valid_estimates (enclosing values l).
Proof.
  intros V calls x c z i given _ Z G; unfold enclosing, result in *. destruct (nth_error l i) as [[b lo hi about]|]; auto.
  destruct (forallb (is_given given) _) eqn:E; [|now destruct (callee c)].
  assert (U : on_side (lo, hi) (eval x (arg1 c))).
  { apply bounds_from_ok; apply andb_prop in E as [A [B _]%andb_prop]; repeat apply Forall_cons; auto; [destruct lo|destruct hi];
      now apply (is_given_ok x given). }
  clear E; destruct (callee c); auto; cbn [applied] in Z; (destruct about as [[centre m]|];
    [destruct lo, hi; auto; now apply taylor_bounds_ok|
     destruct (range _ _ _ _) eqn:E; auto; apply bounds_from_ok; rewrite Z; now apply (range_ok _ _ V _ _ _ _ E)]).
Qed.
