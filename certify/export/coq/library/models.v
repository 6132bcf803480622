(** Taylor models. A form is a homogeneous polynomial with whole coefficients, and a model lists one of each degree.
    No proof relies on the degrees. *)

Notation form := (list (monomial * Z)).
Record model := Model { forms : list form; doubt : Z }.

Section Arithmetic.
Local Open Scope Z_scope.

Fixpoint form_plus (p : form) : form -> form :=
  fix into q := match p, q with
  | [], _ => q | _, [] => p
  | (m, c) :: p', (n, d) :: q' =>
    match order m n with Eq => (m, c + d) :: form_plus p' q' | Lt => (m, c) :: form_plus p' q | Gt => (n, d) :: into q' end
  end.
Definition form_times (p q : form) : form :=
  fold_right (fun t => form_plus (map (fun u => (merge (fst t) (fst u), snd t * snd u)) q)) [] p.
Fixpoint forms_plus (P Q : list form) :=
  match P, Q with [], _ => Q | _, [] => P | p :: P, q :: Q => form_plus p q :: forms_plus P Q end.
Definition mass : form -> Z := fold_right (fun t s => Z.abs (snd t) + s) 0.
Definition each_coefficient (f : Z -> Z) : list form -> list form := map (map (fun t => (fst t, f (snd t)))).
(** The first n forms of a product, and a bound on the others. *)
Fixpoint truncated n (P Q : list form) : list form * Z :=
  match P with
  | [] => ([], 0)
  | p :: P => let (rest, dropped) := truncated (pred n) P Q in
    (forms_plus (map (form_times p) (firstn n Q)) ([] :: rest), mass (concat (skipn n Q)) * mass p + dropped)
  end.
Fixpoint is_square (m : monomial) := match m with [] => true | [_] => false | v :: w :: m => (v =? w)%positive && is_square m end.
Definition form_ends : form -> Z * Z := fold_right (fun t ends =>
  let c := snd t in let (l, h) := (ends : Z * Z) in
  match fst t with [] => (l + c, h + c) | m => if is_square m then (l + Z.min c 0, h + Z.max c 0) else (l - Z.abs c, h + Z.abs c) end) (0, 0).

Definition shift_up c n := - Z.shiftr (- c) n.
Definition m_ends a := let (l, h) := form_ends (concat (forms a)) in (l - doubt a, h + doubt a).
Definition m_between l h := let m := Z.div2 (l + h) in Model [[([], m)]] (h - m).
Definition m_plus a c := Model (forms_plus (forms a) (forms c)) (doubt a + doubt c).
Definition m_minus a c := m_plus a (Model (each_coefficient Z.opp (forms c)) (doubt c)).

Variables (k : nat) (b : positive).
Definition in_units (q : Q) : Z * Z :=
  let (whole, rest) := Z.div_eucl (Z.shiftl (Qnum q) (Zpos b)) (Zpos (Qden q)) in (whole, if rest =? 0 then whole else whole + 1).
Definition m_number q := let (l, h) := in_units q in m_between l h.
Definition m_interval (i : interval) := m_between (units_below b (fst i)) (units_above b (snd i)).
Definition axis_ends a := (units_below b (least (low a) (high a)), units_above b (most (low a) (high a))).
Definition m_axis a := let (l, h) := axis_ends a in let m := Z.div2 (l + h) in
  match k with O => m_between l h | _ => Model [[([], m)]; [([along a], h - m)]] 0 end.

(** [count] is the number of monomials up to the degree k. Rounding loses a unit for each. *)
Variable count : Z.
Definition m_times a c :=
  let (kept, dropped) := truncated (S k) (forms a) (forms c) in
  let spread := dropped + doubt c * mass (concat (forms a)) + doubt a * (mass (concat (forms c)) + doubt c) in
  Model (each_coefficient (fun c => Z.shiftr c (Zpos b)) kept) (shift_up spread (Zpos b) + Z.max count (Z.of_nat (length (concat kept)))).
Definition m_max u v :=
  let d := m_minus u v in let (l, h) := m_ends d in let unit := Z.shiftl 1 (Zpos b) in
  if 0 <=? l then u else if h <=? 0 then v else let s := h * unit / (h - l) in
  m_plus (m_plus v (m_between 0 (shift_up (Z.max (- s * l) ((unit - s) * h)) (Zpos b)))) (m_times (m_between s s) d).
Definition m_if u v w :=
  let (l, h) := m_ends u in
  if 0 <? l then w else if h <=? 0 then v else m_plus w (m_times (m_between 0 (Z.shiftl 1 (Zpos b))) (m_minus v w)).
Definition m_series (terms : list model) last d := fold_left (fun t a => m_plus a (m_times t d)) terms last.
End Arithmetic.

(** A function on the range from l 2^j to h 2^j units. Many boxes share one, so it is expanded once. *)
Record piece := Piece { piece_of : function; piece_degree : nat; piece_bits : positive; grid : Z; first_step : Z; last_step : Z }.
Fixpoint descending {A} (c : nat -> A) n := c n :: match n with O => [] | S i => descending c i end.

Definition expanded values (p : piece) : option (Z -> model -> model) :=
  let (f, k, b, j, l, h) := p in let l := Z.shiftl l j in let h := Z.shiftl h j in let m := Z.div2 (l + h) in
  let at_ z := Qred (z # 2 ^ b) in let whole := (at_ l, at_ h) in
  let series i n := if (k =? 0)%nat then None else coefficients values b f i n in
  match series whole (S k), series (at_ m, at_ m) k with
  | Some rest, Some c =>
    let plain := m_interval b (rest O) in let last := m_interval b (rest (S k)) in let terms := descending (fun i => m_interval b (c i)) k in
    Some (fun count u => let t := m_series k b count terms last (m_minus u (m_between m m)) in if (doubt t <? doubt plain)%Z then t else plain)
  | _, _ => option_map (fun i => let plain := m_interval b i in fun _ _ => plain) (span_of values b f whole)
  end.

(** A polynomial, for Horner's rule. [Factor v p q] is v p + q. *)
Inductive horner := Coefficient (c : Q) | Factor (v : positive) (p q : horner).
Fixpoint with_term (m : monomial) c : horner -> horner :=
  fix into h := match m, h with
  | [], Coefficient d => Coefficient (if (Qnum d =? 0)%Z then c else c + d)
  | [], Factor w p q => Factor w p (into q)
  | v :: m', Coefficient _ => Factor v (with_term m' c (Coefficient 0)) h
  | v :: m', Factor w p q => if (v =? w)%positive then Factor w (with_term m' c p) q else Factor w p (into q)
  end.
Definition nested : poly -> horner := fold_right (fun t => with_term (rev_append (fst t) []) (snd t)) (Coefficient 0).

(** A leaf's degree and bits, the number of its monomials, and the calls that it evaluates. *)
Record scheme := Scheme { scheme_degree : nat; scheme_bits : positive; monomials : Z; needed : list positive }.

Section Evaluation.
Variables (pieces : list (piece * option (Z -> model -> model))) (calls : table) (k : nat) (b : positive) (count : Z).

Definition is_piece f j l h p := if (first_step p =? l)%Z then
  (last_step p =? h)%Z && (grid p =? j)%Z && (piece_degree p =? k)%nat && (piece_bits p =? b)%positive && same_function (piece_of p) f else false.
Definition m_unary f u :=
  let (l, h) := m_ends u in let j := Z.max (Z.log2 (h - l) - 4) 0 in let l := Z.shiftr l j in let h := shift_up h j in
  match find (fun p => is_piece f j l h (fst p)) pieces with Some (_, Some apply) => Some (apply count u) | _ => None end.
Fixpoint model_at (known : list (positive * model)) v :=
  match known with [] => None | (w, a) :: rest => if (w =? v)%positive then Some a else model_at rest v end.
Fixpoint m_horner known h : option model :=
  match h with
  | Coefficient c => Some (m_number b c)
  | Factor v p q => bind (m_horner known q) (fun rest => both (m_horner known p) (model_at known v) (fun a c => Some (m_plus rest (m_times k b count a c))))
  end.
Definition m_call known c :=
  let of p := m_horner known (nested p) in
  bind (of (arg1 c)) (fun u => both (of (arg2 c)) (of (arg3 c)) (fun v w =>
    match callee c with Max => Some (m_max k b count u v) | If => Some (m_if k b count u v w) | f => m_unary f u end)).
Fixpoint m_calls vs known :=
  match vs with [] => known | v :: vs => m_calls vs match bind (call_at calls v) (m_call known) with Some a => (v, a) :: known | None => known end end.
(** The constant term is not rounded, so that it makes no difference on which side of the goal it stands. *)
Definition m_floor vs axes (p : poly) : option Q :=
  let c := match find (fun t => match fst t with [] => true | _ => false end) p with Some t => snd t | None => 0%Q end in
  option_map (fun a => c + (fst (m_ends a) # 2 ^ b))%Q
    (m_horner (m_calls vs (map (fun a => (along a, m_axis k b a)) axes)) (nested (sub p (constant c)))).
End Evaluation.

Definition modelling values (pieces : list piece) (schemes : list scheme) : floors :=
  let pieces := map (fun p => (p, expanded values p)) pieces in
  fun calls i axes p => match nth_error schemes i with Some (Scheme k b count vs) => m_floor pieces calls k b count vs axes p | None => None end.

Lemma shift_down_ok c n : (0 <= n)%Z -> IZR (Z.shiftr c n) * IZR (2 ^ n) <= IZR c <= (IZR (Z.shiftr c n) + 1) * IZR (2 ^ n).
Proof.
  intro N; rewrite Z.shiftr_div_pow2, <- plus_IZR, <- !mult_IZR by easy. assert (P : (0 < 2 ^ n)%Z) by now apply Z.pow_pos_nonneg.
  generalize (Z.div_mod c (2 ^ n)) (Z.mod_pos_bound c _ P); split; apply IZR_le; lia.
Qed.
Lemma shift_up_ok c n : (0 <= n)%Z -> IZR c <= IZR (shift_up c n) * IZR (2 ^ n).
Proof. intros N%(shift_down_ok (- c)); unfold shift_up; rewrite opp_IZR in *; lra. Qed.
Lemma middle_ok l h : IZR l + IZR h - 1 <= 2 * IZR (Z.div2 (l + h)) <= IZR l + IZR h.
Proof. rewrite <- plus_IZR, <- minus_IZR, <- mult_IZR, Z.div2_div; split; apply IZR_le; Z.div_mod_to_equations; lia. Qed.

Section Soundness.
Variables (eps : point) (k : nat) (b : positive) (count : Z).
Hypothesis Small : forall v, Rabs (eps v) <= 1.
Let U := IZR (2 ^ Zpos b).
Let U_positive : 0 < U. Proof. now apply IZR_lt, Z.pow_pos_nonneg. Qed.

Fixpoint form_value (p : form) := match p with [] => 0 | t :: p => IZR (snd t) * product eps (fst t) + form_value p end.
Definition forms_value P := form_value (concat P).
Definition encloses a r := Rabs (r * U - forms_value (forms a)) <= IZR (doubt a).

Lemma product_small m : Rabs (product eps m) <= 1.
Proof. induction m as [|v m IH]; apply Rabs_between; simpl; [lra|]. generalize (Rabs_times _ _ _ _ (Small v) IH); lra. Qed.
Lemma product_square m : is_square m = true -> 0 <= product eps m.
Proof.
  revert m; fix IH 1; intros [|v [|w m]]; simpl; [lra|easy|]. intros [<-%Pos.eqb_eq ?%IH]%andb_prop.
  rewrite <- Rmult_assoc; apply Rmult_le_pos; auto; nra.
Qed.
Lemma forms_cons p P : forms_value (p :: P) = form_value p + forms_value P.
Proof. unfold forms_value; simpl; induction p; simpl; lra. Qed.
Lemma form_plus_ok p : forall q, form_value (form_plus p q) = form_value p + form_value q.
Proof.
  induction p as [|[m c] p IH]; induction q as [|[n d] q IHq]; simpl in *; try ring.
  destruct (order m n) eqn:E; simpl; rewrite ?plus_IZR, ?IH, ?IHq, ?(order_eq _ _ E); simpl; ring.
Qed.
Lemma form_times_ok p q : form_value (form_times p q) = form_value p * form_value q.
Proof.
  induction p as [|t p IH]; simpl; [ring|]. rewrite form_plus_ok, IH; clear IH.
  induction q; simpl; rewrite ?mult_IZR, ?merge_ok; lra.
Qed.
Lemma forms_plus_ok P : forall Q, forms_value (forms_plus P Q) = forms_value P + forms_value Q.
Proof. induction P as [|p P IH]; intros [|q Q]; cbn [forms_plus]; rewrite ?forms_cons, ?form_plus_ok, ?IH; change (forms_value []) with 0; ring. Qed.
Lemma mass_ok p : Rabs (form_value p) <= IZR (mass p).
Proof.
  induction p as [|[m c] p IH]; simpl; [split_Rabs; lra|]. generalize (Rabs_times _ _ _ _ (Rle_refl (Rabs (IZR c))) (product_small m)).
  revert IH; rewrite plus_IZR, abs_IZR, !Rabs_between; lra.
Qed.
Lemma truncated_ok Q P : forall n,
  Rabs (forms_value P * forms_value Q - forms_value (fst (truncated n P Q))) <= IZR (snd (truncated n P Q)).
Proof.
  induction P as [|p P IH]; intro n; [unfold forms_value; simpl; split_Rabs; lra|]. cbn [truncated]; specialize (IH (pred n)).
  destruct (truncated _ P Q) as [rest dropped]; cbn [fst snd] in *.
  assert (E : forms_value (map (form_times p) (firstn n Q)) = form_value p * (forms_value Q - forms_value (skipn n Q))).
  { clear; revert Q; induction n; intros [|q Q]; cbn [firstn skipn map]; rewrite ?forms_cons, ?form_times_ok, ?IHn; change (forms_value []) with 0; ring. }
  generalize (Rabs_times _ _ _ _ (mass_ok (concat (skipn n Q))) (mass_ok p)); fold (forms_value (skipn n Q)).
  revert IH; rewrite forms_plus_ok, !forms_cons, E, plus_IZR, mult_IZR, !Rabs_between; simpl; lra.
Qed.
Lemma each_coefficient_value f P : forms_value (each_coefficient f P) = form_value (map (fun t => (fst t, f (snd t))) (concat P)).
Proof. now rewrite concat_map. Qed.

Lemma encloses_same a r s : r = s -> encloses a r -> encloses a s. Proof. now intros <-. Qed.
Lemma m_ends_ok a r : encloses a r -> IZR (fst (m_ends a)) <= r * U <= IZR (snd (m_ends a)).
Proof.
  assert (H : forall p, IZR (fst (form_ends p)) <= form_value p <= IZR (snd (form_ends p))).
  { induction p as [|[m c] p IH]; [simpl; lra|]. cbn [form_ends fold_right form_value fst snd]; fold (form_ends p).
    generalize (product_small m) (product_square m); rewrite Rabs_between. destruct (form_ends p) as [l h], m as [|v m]; cbn [fst snd] in *.
    { simpl; rewrite !plus_IZR; lra. }
    generalize (product eps (v :: m)); intros e E Square; destruct (is_square _); cbn [fst snd]; rewrite ?minus_IZR, !plus_IZR.
    - specialize (Square eq_refl); destruct (Z.le_ge_cases c 0) as [S|S]; [rewrite Z.min_l, Z.max_r|rewrite Z.min_r, Z.max_l]; auto; apply IZR_le in S; nra.
    - rewrite abs_IZR; split_Rabs; nra. }
  generalize (H (concat (forms a))); unfold encloses, forms_value, m_ends; destruct (form_ends _); cbn [fst snd].
  rewrite minus_IZR, plus_IZR, Rabs_between; lra.
Qed.
Lemma m_between_ok l h r : IZR l <= r * U <= IZR h -> encloses (m_between l h) r.
Proof. generalize (middle_ok l h); unfold encloses, forms_value; simpl; rewrite minus_IZR, Rabs_between; lra. Qed.
Lemma m_whole_ok s : encloses (m_between s s) (IZR s / U).
Proof. apply m_between_ok; replace (IZR s / U * U) with (IZR s) by (field; lra); lra. Qed.
Lemma m_plus_ok a c r s : encloses a r -> encloses c s -> encloses (m_plus a c) (r + s).
Proof. unfold encloses; cbn [m_plus forms doubt]; rewrite forms_plus_ok, plus_IZR, !Rabs_between; lra. Qed.
Lemma m_minus_ok a c r s : encloses a r -> encloses c s -> encloses (m_minus a c) (r - s).
Proof.
  intros A C; apply m_plus_ok; auto; revert C; unfold encloses; cbn [forms doubt]; rewrite each_coefficient_value.
  replace (form_value _) with (- forms_value (forms c)); [rewrite !Rabs_between; lra|].
  unfold forms_value; induction (concat _); simpl; rewrite ?opp_IZR; lra.
Qed.
Lemma m_times_ok a c r s : encloses a r -> encloses c s -> encloses (m_times k b count a c) (r * s).
Proof.
  unfold encloses, m_times; intros A C; generalize (truncated_ok (forms c) (forms a) (S k)).
  destruct (truncated _ _ _) as [kept dropped]; cbn [fst snd forms doubt]; rewrite each_coefficient_value; unfold forms_value at 3.
  generalize (concat kept); intro p; set (spread := (dropped + _ + _)%Z); set (rounded := form_value (map _ p)).
  assert (R : Rabs (form_value p - rounded * U) <= IZR (Z.of_nat (length p)) * U).
  { subst rounded; rewrite <- INR_IZR_INZ; induction p as [|[m d] p IH]; [simpl; split_Rabs; lra|]. cbn [length map form_value fst snd].
    assert (D : Rabs (IZR d - IZR (Z.shiftr d (Zpos b)) * U) <= U) by (generalize (shift_down_ok d (Zpos b) ltac:(easy)); fold U; rewrite Rabs_between; lra).
    generalize (Rabs_times _ _ _ _ D (product_small m)); revert IH; rewrite S_INR, !Rabs_between; lra. }
  generalize (shift_up_ok spread (Zpos b) ltac:(easy)); fold U; unfold spread at 1; revert R.
  generalize (Rabs_times _ _ _ _ A C) (Rabs_times _ _ _ _ A (mass_ok (concat (forms c)))) (Rabs_times _ _ _ _ C (mass_ok (concat (forms a)))).
  generalize (Rmult_le_compat_r U _ _ (Rlt_le _ _ U_positive) (IZR_le _ _ (Z.le_max_r count (Z.of_nat (length p))))).
  unfold forms_value; rewrite !plus_IZR, !mult_IZR, !plus_IZR, !Rabs_between; clear A C; intros; split; apply (Rmult_le_reg_r U); lra.
Qed.

Lemma in_units_ok q : IZR (fst (in_units b q)) <= Q2R q * U <= IZR (snd (in_units b q)).
Proof.
  unfold in_units; generalize (Z_div_mod (Z.shiftl (Qnum q) (Zpos b)) (Zpos (Qden q)) eq_refl).
  destruct (Z.div_eucl _ _) as [whole rest]; rewrite Z.shiftl_mul_pow2 by easy; intros (E%(f_equal IZR) & ?%IZR_le & ?%IZR_lt).
  rewrite plus_IZR, !mult_IZR in E; fold U in E. assert (Q2R q * U * IZR (Zpos (Qden q)) = IZR (Qnum q) * U) by (unfold Q2R; field; lra).
  destruct (Z.eqb_spec rest 0) as [->|_]; cbn [fst snd]; rewrite ?plus_IZR; split; apply (Rmult_le_reg_r (IZR (Zpos (Qden q)))); lra.
Qed.
Lemma m_number_ok q : encloses (m_number b q) (Q2R q).
Proof. generalize (in_units_ok q); unfold m_number; destruct (in_units b q); apply m_between_ok. Qed.
Lemma m_interval_ok i r : has_in i r -> encloses (m_interval b i) r. Proof. intro; now apply m_between_ok, units_around. Qed.
Lemma unit_ok : IZR (Z.shiftl 1 (Zpos b)) = U. Proof. now rewrite Z.shiftl_1_l. Qed.

Lemma m_max_ok u v r s : encloses u r -> encloses v s -> encloses (m_max k b count u v) (Rmax r s).
Proof.
  intros A C; pose proof (m_minus_ok _ _ _ _ A C) as D; generalize (m_ends_ok _ _ D) unit_ok; unfold m_max.
  destruct (m_ends _) as [l h]; generalize (Z.shiftl 1 (Zpos b)); cbn [fst snd]; intros unit Ends Unit.
  destruct (Z.leb_spec 0 l) as [?%IZR_le|L]; [rewrite Rmax_left; auto; nra|].
  destruct (Z.leb_spec h 0) as [?%IZR_le|H]; [rewrite Rmax_right; auto; nra|]. assert (0 < unit)%Z by (apply lt_IZR; lra).
  assert (0 <= h * unit / (h - l) <= unit)%Z as [Low%IZR_le High%IZR_le] by (split; [apply Z.div_pos|apply Z.div_le_upper_bound]; nia).
  revert Low High; generalize (h * unit / (h - l))%Z; intros c Low High. set (worst := Z.max _ _).
  apply (encloses_same _ (s + (Rmax r s - s - IZR c / U * (r - s)) + IZR c / U * (r - s))); [ring|].
  apply m_plus_ok; [apply m_plus_ok, m_between_ok; auto|auto using m_times_ok, m_whole_ok].
  replace (_ * U) with ((Rmax r s - s) * U - IZR c * (r - s)) by (field; lra).
  generalize (shift_up_ok worst (Zpos b) ltac:(easy)) (IZR_le _ worst (Z.le_max_l _ _)) (IZR_le _ worst (Z.le_max_r _ _)).
  fold U; rewrite !mult_IZR, opp_IZR, minus_IZR, Unit in *; clear A C D; unfold Rmax; destruct (Rle_dec r s); intros.
  all: split; [nra|apply (Rmult_le_reg_r U); nra].
Qed.
Lemma m_if_ok u v w r s t : encloses u r -> encloses v s -> encloses w t -> encloses (m_if k b count u v w) (if Rle_dec r 0 then s else t).
Proof.
  intros A%m_ends_ok V W; unfold m_if; destruct (m_ends u) as [l h]; cbn [fst snd] in A.
  destruct (Z.ltb_spec 0 l) as [?%IZR_lt|_]; [destruct (Rle_dec r 0); auto; exfalso; nra|].
  destruct (Z.leb_spec h 0) as [?%IZR_le|_]; [destruct (Rle_dec r 0); auto; exfalso; nra|].
  apply (encloses_same _ (t + (if Rle_dec r 0 then 1 else 0) * (s - t))); [destruct (Rle_dec r 0); ring|].
  apply m_plus_ok, m_times_ok, m_minus_ok; auto. apply m_between_ok; rewrite unit_ok; destruct (Rle_dec r 0); lra.
Qed.
Lemma m_series_ok A c d r n : encloses d r -> (forall i, (i <= n)%nat -> encloses (A i) (c i)) -> forall last s, encloses last s ->
  encloses (m_series k b count (descending A n) last d) (sum_f_R0 (fun i => c i * r ^ i) n + s * r ^ S n).
Proof.
  intro D; induction n as [|n IH]; intros H last s L; pose proof (m_plus_ok _ _ _ _ (H _ (le_n _)) (m_times_ok _ _ _ _ L D)) as Step.
  2: apply IH in Step; auto.
  all: revert Step; apply encloses_same; simpl; ring.
Qed.

Variable values : list rounded.
Hypothesis Values : forallb well_rounded values = true.

Lemma expanded_ok f j l h apply u r : expanded values (Piece f k b j l h) = Some apply -> encloses u r ->
  IZR (Z.shiftl l j) <= r * U <= IZR (Z.shiftl h j) -> encloses (apply count u) (unary f r).
Proof.
  unfold expanded; generalize (Z.shiftl l j) (Z.shiftl h j); clear l h; intros l h E A Range; revert E. set (m := Z.div2 _).
  assert (At : forall z, Q2R (Qred (z # 2 ^ b)) * U = IZR z) by (intro; rewrite Q_red; apply units_ok).
  generalize (At l) (At h) (At m); generalize (Qred (l # 2 ^ b)) (Qred (h # 2 ^ b)) (Qred (m # 2 ^ b)); clear At; intros lo hi mid Lo Hi Mid.
  assert (In : has_in (lo, hi) r) by (unfold has_in; simpl; nra).
  assert (Plain : option_map (fun i (_ : Z) (_ : model) => m_interval b i) (span_of values b f (lo, hi)) = Some apply -> encloses (apply count u) (unary f r)).
  { destruct (span_of _ _ _ _) eqn:E; [intros [= <-]|easy]. now apply m_interval_ok, (span_of_ok _ _ Values _ _ _ _ E). }
  destruct (k =? 0)%nat; [exact Plain|]. destruct (coefficients _ _ _ (lo, hi) _) as [rest|] eqn:Rest; [|exact Plain].
  destruct (coefficients _ _ _ (mid, mid) _) as [c|] eqn:C; [clear Plain|exact Plain].
  intro E; apply (f_equal (fun e => match e with Some g => g count u | None => u end)) in E; rewrite <- E; clear E.
  pose proof (fun s => coefficients_hold _ _ Values _ _ _ _ s Rest) as Holds. destruct (_ <? _)%Z; [|apply m_interval_ok, (proj2 (Holds r In) O); lia].
  assert (Centre : Q2R lo <= Q2R mid <= Q2R hi).
  { assert (l <= h)%Z by (apply le_IZR; lra).
    assert (l <= m <= h)%Z as [?%IZR_le ?%IZR_le] by (unfold m; rewrite Z.div2_div; Z.div_mod_to_equations; lia). nra. }
  assert (Between : forall s, Rmin (Q2R mid) r <= s <= Rmax (Q2R mid) r -> has_in (lo, hi) s).
  { intro; revert In; unfold Rmin, Rmax, has_in; simpl; destruct (Rle_dec _ _); lra. }
  destruct (taylor (coefficient f) k (Q2R mid) r) as (s & Inner%Between & E); [intros s ?%Between; now apply coefficient_ok, Holds|].
  change (unary f r) with (coefficient f 0 r); rewrite E. apply (m_series_ok _ (fun i => coefficient f i (Q2R mid))).
  - apply m_minus_ok, m_between_ok; auto; lra.
  - intros; apply m_interval_ok, (coefficients_hold _ _ Values _ _ _ _ _ C); auto; split; apply Rle_refl.
  - now apply m_interval_ok, Holds.
Qed.

Variables (pieces : list piece) (calls : table) (x : point).
Hypothesis Consistent : consistent calls x.
Let tabled := map (fun p => (p, expanded values p)) pieces.
Definition all_enclose known := forall v a, model_at known v = Some a -> encloses a (x v).

Lemma m_unary_ok f u a r : encloses u r -> m_unary tabled k b count f u = Some a -> encloses a (unary f r).
Proof.
  intro A; generalize (m_ends_ok _ _ A); unfold m_unary; destruct (m_ends u) as [l h]; cbn [fst snd]; intro Ends.
  generalize (Z.le_max_r (Z.log2 (h - l) - 4) 0); generalize (Z.max (Z.log2 (h - l) - 4) 0); intros j J.
  destruct (find _ _) as [[p [apply|]]|] eqn:F; try easy; intros [= <-]. apply find_some in F as [(q & Same & _)%in_map_iff P].
  pose proof (f_equal snd Same) as E; apply (f_equal fst) in Same; cbn [fst snd] in *; subst q. destruct p as [g k' b' j' l' h'].
  unfold is_piece in P; cbn [first_step last_step grid piece_degree piece_bits piece_of] in P. destruct (Z.eqb_spec l' (Z.shiftr l j)) as [->|]; [|easy].
  apply andb_prop in P as [[[[->%Z.eqb_eq ->%Z.eqb_eq]%andb_prop ->%Nat.eqb_eq]%andb_prop ->%Pos.eqb_eq]%andb_prop G].
  replace (unary f r) with (unary g r) by (destruct g, f; try easy; exact (same_function_ok _ _ r 0 0 G)).
  apply (expanded_ok _ _ _ _ _ _ _ E A). generalize (shift_down_ok l j J) (shift_up_ok h j J); rewrite !Z.shiftl_mul_pow2, !mult_IZR by easy; lra.
Qed.
Fixpoint horner_value h := match h with Coefficient c => Q2R c | Factor v p q => horner_value q + horner_value p * x v end.
Lemma nested_ok p : horner_value (nested p) = eval x p.
Proof.
  assert (Term : forall c m h, horner_value (with_term m c h) = Q2R c * product x m + horner_value h).
  { intro c; induction m as [|v m IH]; induction h as [d|w p' _ q IHq]; simpl in *; rewrite ?IH, ?IHq; simpl; rewrite ?Q_0; try ring.
    - destruct (Z.eqb_spec (Qnum d) 0) as [E|_]; [unfold Q2R; rewrite E|rewrite Q2R_plus]; ring.
    - destruct (Pos.eqb_spec v w) as [->|_]; simpl; rewrite ?IH, ?IHq; ring. }
  assert (Turned : forall m n, product x (rev_append m n) = product x m * product x n).
  { induction m; intro; simpl; rewrite ?IHm; simpl; ring. }
  induction p as [|[m c] p IH]; simpl; [apply Q_0|]. rewrite Term, Turned, IH; simpl; ring.
Qed.
Lemma m_poly_ok known p a : all_enclose known -> m_horner k b count known (nested p) = Some a -> encloses a (eval x p).
Proof.
  intro K; rewrite <- nested_ok; revert a; induction (nested p) as [c|v f F g G]; intro a; cbn [m_horner horner_value].
  - intros [= <-]; apply m_number_ok.
  - destruct (m_horner _ _ _ _ g), (m_horner _ _ _ _ f), (model_at known v) eqn:E; try easy; intros [= <-]; auto using m_plus_ok, m_times_ok.
Qed.
Lemma m_calls_ok vs : forall known, all_enclose known -> all_enclose (m_calls tabled calls k b count vs known).
Proof.
  induction vs as [|v vs IH]; auto; intros known K; apply IH. destruct (call_at calls v) as [c|] eqn:C; auto; cbn [bind].
  destruct (m_call _ _ _ _ _ _) as [a|] eqn:A; auto. intros w d; cbn [model_at]; destruct (Pos.eqb_spec v w) as [<-|_]; auto; intros [= <-].
  rewrite (Consistent _ _ C); revert A; unfold m_call, result.
  destruct (m_horner _ _ _ _ (nested (arg1 c))) eqn:E1, (m_horner _ _ _ _ (nested (arg2 c))) eqn:E2, (m_horner _ _ _ _ (nested (arg3 c))) eqn:E3; try easy.
  apply (m_poly_ok _ _ _ K) in E1, E2, E3; cbn [bind both].
  destruct (callee c); cbn [applied]; try (now apply m_unary_ok); intros [= <-]; auto using m_max_ok, m_if_ok.
Qed.
End Soundness.

Lemma modelling_valid values pieces schemes : forallb well_rounded values = true -> valid_floors (modelling values pieces schemes).
Proof.
  intros Values calls x i axes p c K Box; unfold modelling. destruct (nth_error schemes i) as [[k b count vs]|]; [|easy].
  set (U := IZR (2 ^ Zpos b)). assert (0 < U) by now apply IZR_lt, Z.pow_pos_nonneg.
  pose (middle a := IZR (Z.div2 (fst (axis_ends b a) + snd (axis_ends b a)))); pose (radius a := IZR (snd (axis_ends b a)) - middle a).
  pose (axis_at v := find (fun a => (along a =? v)%positive) axes).
  pose (eps v := match axis_at v with Some a => (x v * U - middle a) / radius a | None => 0 end).
  assert (Axes : forall v a, axis_at v = Some a -> along a = v /\ IZR (fst (axis_ends b a)) <= x v * U <= IZR (snd (axis_ends b a)) /\
    Rabs (eps v) <= 1 /\ x v * U = middle a + radius a * eps v).
  { intros v a E; unfold eps; rewrite E. apply find_some in E as [I%(proj1 (Forall_forall _ _) Box) <-%Pos.eqb_eq].
    assert (Ends : IZR (fst (axis_ends b a)) <= x (along a) * U <= IZR (snd (axis_ends b a))).
    { apply (units_around b (least (low a) (high a), most (low a) (high a)));
      generalize (least_ok (low a) (high a)) (most_ok (low a) (high a)); revert I; unfold has_in, on_axis; cbn [fst snd]; lra. }
    do 2 (split; auto). assert (- radius a <= x (along a) * U - middle a <= radius a) as Near.
    { generalize (middle_ok (fst (axis_ends b a)) (snd (axis_ends b a))); unfold radius, middle; lra. }
    destruct (Req_dec (radius a) 0) as [Z|]; [unfold Rdiv; rewrite Z, Rinv_0; split_Rabs; lra|]. split; [|now field].
    apply Rabs_between; split; apply (Rmult_le_reg_r (radius a)); unfold Rdiv; rewrite ?Rmult_assoc, ?Rinv_l; lra. }
  assert (Small : forall v, Rabs (eps v) <= 1).
  { intro v; destruct (axis_at v) eqn:E; [now apply Axes in E|unfold eps; rewrite E; split_Rabs; lra]. }
  unfold m_floor; generalize (match find (fun t : monomial * Q => match fst t with [] => true | _ => false end) p with Some t => snd t | None => 0%Q end); intro d.
  destruct (m_horner _ _ _ _ _) as [a|] eqn:A; [intros [= <-]|easy]. apply (m_poly_ok eps _ _ _ Small x), (m_ends_ok _ _ Small) in A.
  { generalize (units_ok b (fst (m_ends a))); revert A; fold U; rewrite Q2R_plus; evaluate; nra. }
  apply m_calls_ok; auto. intros v m M. assert (exists a, axis_at v = Some a /\ m = m_axis k b a) as (e & (<- & Ends & _ & E)%Axes & ->).
  { revert M; unfold axis_at; clear; induction axes as [|a l IH]; simpl; [easy|]. destruct (along a =? v)%positive; auto; intros [= <-]; eauto. }
  revert Ends E; unfold m_axis, radius, middle; destruct (axis_ends b e) as [l h]; cbn [fst snd]; intros Ends E.
  destruct k; [now apply m_between_ok|]. unfold encloses, forms_value; fold U; simpl; rewrite minus_IZR, Rabs_between; lra.
Qed.
