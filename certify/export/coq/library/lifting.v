(** Formulas as written, as polynomials in the variables and the calls. *)

Definition bind {A B} (a : option A) (k : A -> option B) := match a with Some a => k a | None => None end.
Definition number (p : poly) : option Q := match p with [] => Some 0%Q | [([], c)] => Some c | _ => None end.

Lemma number_ok x p c : number p = Some c -> eval x p = Q2R c.
Proof. destruct p as [|[[|] d] [|]]; try easy; intros [= <-]; simpl; rewrite ?Q_0; ring. Qed.

(** A divisor is scaled so that its last monomial, in the order of a dictionary, has the coefficient 1. *)
Fixpoint later (m n : monomial) : bool :=
  match m, n with
  | [], _ => false | _, [] => true
  | v :: m', w :: n' => match (v ?= w)%positive with Eq => later m' n' | Lt => false | Gt => true end
  end.
Definition top (p : poly) : Q := snd (fold_right (fun t best => if later (fst t) (fst best) then t else best) ([], 1%Q) p).

Lemma sqrt_power u : sqrt u = power u (Q2R (1 # 2)).
Proof.
  destruct (Rle_or_lt u 0); [now rewrite power_zero, sqrt_neg_0|].
  rewrite power_Rpower, <- Rpower_sqrt by easy; f_equal; unfold Q2R; simpl; lra.
Qed.

(** c^(m/n), where that is rational. The root is found bit by bit, and then checked. *)
Fixpoint whole_root (c n : Z) (places : nat) (r : Z) : Z :=
  match places with O => r | S k => let s := (r + 2 ^ Z.of_nat k)%Z in whole_root c n k (if (s ^ n <=? c)%Z then s else r) end.
Definition repeated (r : Q) n := Nat.iter n (Qmult r) 1%Q.
Definition exact_power (c a : Q) : option Q :=
  let n := Zpos (Qden a) in let root c := whole_root c n (S (Z.to_nat (Z.log2 c / n))) 0 in
  if Qle_bool c 0 then Some 0%Q else if Qeq_bool c 1 then Some 1%Q else if (100 <? n)%Z then None else
  match Qnum a, root (Qnum c) with
  | Zpos m, Zpos top => let r := Zpos top # Z.to_pos (root (Zpos (Qden c))) in
    if Qeq_bool (repeated r (Pos.to_nat (Qden a))) c then Some (repeated r (Pos.to_nat m)) else None
  | _, _ => None
  end.

Lemma repeated_ok r n : Q2R (repeated r n) = Q2R r ^ n.
Proof. induction n; [apply Q_int|simpl; now rewrite Q2R_mult, <- IHn]. Qed.
Lemma exact_power_ok c a r : exact_power c a = Some r -> Q2R r = power (Q2R c) (Q2R a).
Proof.
  unfold exact_power; generalize (Q_le c 0); rewrite Q_0; destruct (Qle_bool c 0); intro C.
  { intros [= <-]; now rewrite power_zero, Q_0. }
  rewrite power_Rpower by exact C; destruct (Qeq_bool c 1) eqn:One.
  { intros [= <-]; unfold Rpower; now rewrite (Qeq_eqR _ _ (Qeq_bool_eq _ _ One)), Q_int, ln_1, Rmult_0_r, exp_0. }
  destruct (100 <? _)%Z, a as [[|m|] n]; try discriminate; cbn [Qnum Qden]. destruct (whole_root (Qnum c) _ _ _) as [|k|]; try discriminate.
  generalize (Z.to_pos (whole_root (Zpos (Qden c)) (Zpos n) (S (Z.to_nat (Z.log2 (Zpos (Qden c)) / Zpos n))) 0)); intro d.
  destruct (Qeq_bool (repeated _ _) c) eqn:E; [intros [= <-]|discriminate]. assert (0 < Q2R (Zpos k # d)) by (rewrite <- Q_0; now apply Qlt_Rlt).
  rewrite <- (Qeq_eqR _ _ (Qeq_bool_eq _ _ E)), !repeated_ok, <- !Rpower_pow, Rpower_mult by assumption; f_equal.
  rewrite !INR_IZR_INZ, !positive_nat_Z; unfold Q2R; simpl; field; now apply not_0_IZR.
Qed.

Section Lifting.
Variable calls : table.

Definition named c := option_map variable (lookup calls c).
Definition reciprocal p :=
  match number p with
  | Some c => Some (constant (/ c))
  | None => let k := (/ top p)%Q in
    if Qeq_bool k 0 then None else option_map (scale [] k) (named (Call Inverse (scale [] k p) [] []))
  end.
Definition of_one f u :=
  match f, u with
  | (Max | If), _ => None
  | (Exp | Cos), [] => Some (constant 1)
  | (Sin | Tanh | Atan), [] => Some []
  | Log, _ => if same u (constant 1) then Some [] else named (Call f u [] [])
  | Power a, _ => match bind (number u) (fun c => exact_power c a) with Some r => Some (constant r) | None => named (Call f u [] []) end
  | _, _ => named (Call f u [] [])
  end.
Definition greater u v :=
  match number (sub u v) with Some c => Some (if Qle_bool 0 c then u else v) | None => named (Call Max u v []) end.
Definition lesser u v := option_map neg (greater (neg u) (neg v)).
Definition choice u v w :=
  match number u with
  | Some c => Some (if Qle_bool c 0 then v else w) | None => if same v w then Some v else named (Call If u v w)
  end.

(** e, or its reciprocal. To divide by a product is to divide by each factor. *)
Fixpoint lift (inverted : bool) e : option poly :=
  let whole p := if inverted then bind p reciprocal else p in
  match e with
  | Mul a b => both (lift inverted a) (lift inverted b) (fun p q => Some (mul p q))
  | Div a b => both (lift inverted a) (lift (negb inverted) b) (fun p q => Some (mul p q))
  | Pow a n => match n with O => Some (constant 1) | _ => option_map (fun p => raised p n) (lift inverted a) end
  | Int n => whole (Some (constant (n # 1)))
  | Dec n d => whole (Some (constant (n # d)))
  | Var v => whole (if base calls v then Some (variable v) else None)
  | Opp a => whole (option_map neg (lift false a))
  | Add a b => whole (both (lift false a) (lift false b) (fun p q => Some (add p q)))
  | Sub a b => whole (both (lift false a) (lift false b) (fun p q => Some (sub p q)))
  | Over a _ => whole (lift false a)
  | Fun f a => whole (bind (lift false a) (of_one f))
  | Sqrt a => whole (bind (lift false a) (of_one (Power (1 # 2))))
  | Abs a => whole (bind (lift false a) (fun p => greater p (neg p)))
  | Raised a b => whole (both (lift false a) (lift false b) (fun p q => bind (number q) (fun c => of_one (Power c) p)))
  | Pi => whole (option_map (scale [] 4) (of_one Atan (constant 1)))
  | Greater a b => whole (both (lift false a) (lift false b) greater)
  | Lesser a b => whole (both (lift false a) (lift false b) lesser)
  | Choose a b c d => whole (both (lift false a) (lift false b) (fun p q => both (lift false c) (lift false d) (choice (sub p q))))
  end.

(** A union is one row, whose slack is the greatest of its options' slacks. *)
Definition rows_joined (join : poly -> poly -> option poly) (r s : bool * poly) :=
  if Bool.eqb (fst r) (fst s) then option_map (pair (fst r)) (join (snd r) (snd s)) else None.
Fixpoint one_row f : option (bool * poly) :=
  match f with
  | Is Zero p => option_map (pair false) (lesser p (neg p)) | Is NonNegative p => Some (false, p) | Is Positive p => Some (true, p)
  | Both f g => both (one_row f) (one_row g) (rows_joined lesser) | Either f g => both (one_row f) (one_row g) (rows_joined greater)
  end.
Fixpoint as_rows f : fact :=
  match f with
  | Is Zero p => Both (Is NonNegative p) (Is NonNegative (neg p)) | Is _ _ => f | Both f g => Both (as_rows f) (as_rows g)
  | Either _ _ => match one_row f with Some (s, p) => Is (wanted s) p | None => f end
  end.

Fixpoint lift_formula f : option fact :=
  match f with
  | Top => Some (Is NonNegative []) | Bottom => Some (Is Positive [])
  | Atom o a b | Via o a b _ => option_map (Is (sign_of o)) (lift false (gap o a b))
  | And f g => both (lift_formula f) (lift_formula g) (fun f g => Some (Both f g))
  | Or f g => both (lift_formula f) (lift_formula g) (fun f g => Some (Either f g))
  | Sides f => option_map as_rows (lift_formula f)
  end.
Definition facts f := match f with Top => Some [] | _ => option_map conjuncts (lift_formula f) end.

Variables x y : point.
Hypothesis y_consistent : consistent calls y.
Hypothesis y_extends : forall v, base calls v = true -> y v = x v.
Let gives (p : option poly) (r : R) := match p with Some p => eval y p = r | None => True end.

Lemma named_ok c : gives (named c) (result c y).
Proof. unfold named; destruct (lookup calls c) eqn:E; [|easy]. red; cbn [option_map]; rewrite variable_ok; eauto using lookup_ok. Qed.
Lemma reciprocal_ok p : gives (reciprocal p) (/ eval y p).
Proof.
  unfold reciprocal; destruct (number p) eqn:E; [red; now rewrite constant_ok, Q_inv, (number_ok y _ _ E)|].
  set (k := (/ top p)%Q); destruct (Qeq_bool k 0) eqn:K; [easy|].
  assert (Q2R k <> 0) by (rewrite <- Q_0; intros Z%eqR_Qeq%Qeq_bool_iff; congruence).
  generalize (named_ok (Call Inverse (scale [] k p) [] [])); destruct (named _); [|easy].
  unfold result; cbn [gives option_map applied unary callee arg1]; rewrite !scale_ok; intros ->; simpl.
  rewrite Rmult_1_r, Rinv_mult, <- Rmult_assoc, Rinv_r by easy; ring.
Qed.
Lemma of_one_ok f u : gives (of_one f u) (unary f (eval y u)).
Proof.
  pose proof (named_ok (Call f u [] [])) as N.
  destruct f; try exact I; [destruct u; try exact N..| |]; cbn [of_one gives unary eval];
    rewrite ?constant_ok, ?Q_int, ?exp_0, ?sin_0, ?cos_0, ?atan_0; auto.
  - unfold tanh; rewrite sinh_0; lra.
  - destruct (same u _) eqn:E; [|exact N]. now rewrite (same_ok y _ _ E), constant_ok, Q_int, ln_1.
  - destruct (number u) as [c|] eqn:E; [cbn [bind]|exact N]. destruct (exact_power c a) eqn:P; [|exact N].
    red; rewrite constant_ok, (number_ok y _ _ E); now apply exact_power_ok.
Qed.
Lemma greater_ok u v : gives (greater u v) (Rmax (eval y u) (eval y v)).
Proof.
  unfold greater; destruct (number _) as [c|] eqn:E; [|apply (named_ok (Call Max u v []))].
  apply (number_ok y) in E; rewrite sub_ok in E. generalize (Q_le 0 c); rewrite Q_0; unfold Rmax.
  destruct (Qle_bool 0 c), (Rle_dec _ _); simpl; lra.
Qed.
Lemma lesser_ok u v : gives (lesser u v) (Rmin (eval y u) (eval y v)).
Proof.
  unfold lesser; generalize (greater_ok (neg u) (neg v)); destruct (greater _ _); [|easy].
  cbn [gives option_map]; rewrite !neg_ok; intros ->; now rewrite <- Ropp_Rmin, Ropp_involutive.
Qed.
Lemma choice_ok u v w : gives (choice u v w) (if Rle_dec (eval y u) 0 then eval y v else eval y w).
Proof.
  unfold choice; destruct (number _) as [c|] eqn:E.
  - apply (number_ok y) in E. generalize (Q_le c 0); rewrite Q_0. destruct (Qle_bool c 0), (Rle_dec _ _); simpl; lra.
  - destruct (same v w) eqn:S; [|apply (named_ok (Call If u v w))]. rewrite <- (same_ok y _ _ S); now destruct (Rle_dec _ _).
Qed.

Lemma lift_gives e : forall inverted, gives (lift inverted e) (if inverted then / value x e else value x e).
Proof.
  assert (W : forall (i : bool) p r, gives p r -> gives (if i then bind p reciprocal else p) (if i then / r else r)).
  { intros [] [p|] r; auto; intros <-; apply reciprocal_ok. }
  Local Ltac part IH i := specialize (IH i); cbv iota in IH; match type of IH with _ ?p _ => destruct p; [|easy] end.
  induction e; intro i; cbn [lift value]; try (apply W; clear W;
    try part IHe false; try part IHe1 false; try part IHe2 false; try part IHe3 false; try part IHe4 false;
    cbn [gives both bind option_map] in *; rewrite <- ?IHe, <- ?IHe1, <- ?IHe2, <- ?IHe3, <- ?IHe4; evaluate;
    rewrite ?sqrt_power; try apply (of_one_ok (Power _)); auto using of_one_ok, greater_ok, lesser_ok).
  - destruct (base calls v) eqn:B; [|easy]. red; rewrite variable_ok; auto.
  - destruct n; [red; evaluate; destruct i; simpl; lra|]. part IHe i.
    cbn [gives option_map] in *; rewrite raised_ok, IHe; destruct i; auto using pow_inv.
  - part IHe1 i; part IHe2 i. cbn [gives both] in *; rewrite mul_ok, IHe1, IHe2; destruct i; now rewrite ?Rinv_mult.
  - part IHe1 i; part IHe2 (negb i). cbn [gives both] in *; rewrite mul_ok, IHe1, IHe2.
    unfold Rdiv; destruct i; now rewrite ?Rinv_mult, ?Rinv_inv.
  - replace (Rabs (eval y p)) with (Rmax (eval y p) (eval y (neg p))); [apply greater_ok|].
    rewrite neg_ok; unfold Rmax; destruct (Rle_dec _ _); split_Rabs; lra.
  - destruct (number p0) eqn:E; [|easy]. rewrite (number_ok y _ _ E); apply (of_one_ok (Power _)).
  - generalize (of_one_ok Atan (constant 1)); destruct (of_one _ _); [|easy].
    cbn [gives option_map unary]; rewrite scale_ok, constant_ok, !Q_int, atan_1; simpl; lra.
  - generalize (choice_ok (sub p p0) p1 p2); rewrite sub_ok; destruct (Rle_dec _ _), (Rle_dec _ _); auto; lra.
Qed.
Lemma lift_ok e p : lift false e = Some p -> eval y p = value x e.
Proof. intro E; generalize (lift_gives e false); now rewrite E. Qed.

Lemma one_row_ok f : forall s p, one_row f = Some (s, p) -> true_fact y f <-> has (wanted s) (eval y p).
Proof.
  induction f as [[] q|f F g G|f F g G]; intros s p; cbn [one_row true_fact]; try now intros [= <- <-].
  1: generalize (lesser_ok q (neg q)); destruct (lesser _ _); [intros E [= <- <-]|easy]; red in E; rewrite E, neg_ok.
  1: unfold Rmin; destruct (Rle_dec _ _); simpl; lra.
  all: destruct (one_row f) as [[a u]|], (one_row g) as [[b v]|]; try easy; rewrite (F _ _ eq_refl), (G _ _ eq_refl); clear F G.
  all: unfold rows_joined; cbn [both fst snd]; destruct (Bool.eqb a b) eqn:S; [apply eqb_prop in S as <-|easy].
  1: generalize (lesser_ok u v); destruct (lesser u v).
  3: generalize (greater_ok u v); destruct (greater u v).
  all: try easy; intros E [= <- <-]; red in E; rewrite E; unfold Rmin, Rmax; destruct (Rle_dec _ _), a; simpl; lra.
Qed.
Lemma lift_formula_ok f : forall g, lift_formula f = Some g -> holds x f <-> true_fact y g.
Proof.
  induction f; cbn [lift_formula holds]; intro g.
  1, 2: intros [= <-]; simpl; intuition lra.
  1, 2: destruct (lift _ _) eqn:E; [intros [= <-]|easy]; simpl; rewrite (lift_ok _ _ E); apply gap_ok.
  1, 2: destruct (lift_formula f1), (lift_formula f2); try easy; intros [= <-]; simpl; now rewrite IHf1, IHf2.
  destruct (lift_formula f) as [h|]; [intros [= <-]|easy]. rewrite IHf by easy; clear IHf.
  induction h as [[] p| |]; [simpl; rewrite ?neg_ok; try tauto; lra..|cbn [as_rows]].
  destruct (one_row _) as [[s p]|] eqn:E; [now apply one_row_ok|easy].
Qed.
Lemma facts_ok f l : facts f = Some l -> holds x f <-> Forall (true_fact y) l.
Proof.
  assert (option_map conjuncts (lift_formula f) = Some l -> holds x f <-> Forall (true_fact y) l).
  { destruct (lift_formula f) eqn:E; [intros [= <-]|easy]. rewrite <- conjuncts_iff; now apply lift_formula_ok. }
  destruct f; auto; intros [= <-]; simpl; intuition.
Qed.
End Lifting.

(** An implication between formulas as written, with a tree for each atom of its conclusion. *)

Fixpoint all_shown calls more known goals trees : bool :=
  match goals, trees with
  | [], _ => true
  | Is NonNegative p :: goals, t :: trees => shows calls more known false p t && all_shown calls more known goals trees
  | Is Positive p :: goals, t :: trees => shows calls more known true p t && all_shown calls more known goals trees
  | _, _ => false
  end.

Lemma all_shown_holds calls more y known goals trees : valid more -> consistent calls y -> Forall (true_fact y) known ->
  all_shown calls more known goals trees = true -> Forall (true_fact y) goals.
Proof.
  intros V K A; revert trees; induction goals as [|[[] p| |] l IH]; auto; intros [|t trees]; try easy;
    intros [S H]%andb_prop; constructor; eauto; apply (shows_ok _ _ _ _ _ _ _ V K S A).
Qed.

Fixpoint implied calls more known hypotheses goal trees : bool :=
  match hypotheses with
  | h :: rest => match facts calls h with Some l => implied calls more (known ++ l) rest goal trees | None => false end
  | [] => match facts calls goal with Some l => ordered calls && all_shown calls more known l trees | None => false end
  end.

Lemma implied_ok calls more hypotheses goal trees : valid more ->
  implied calls more [] hypotheses goal trees = true -> forall x, entails x hypotheses goal.
Proof.
  intros V H x. assert (O : ordered calls = true).
  { revert H; generalize (@nil fact); induction hypotheses; simpl; intro; destruct (facts _ _); try easy; eauto.
    now intros [? _]%andb_prop. }
  pose proof (filled_ok _ x O) as K; pose proof (facts_ok _ x _ K (filling_base _ _ x)) as F.
  revert H; generalize (Forall_nil (true_fact (filled calls x))); generalize (@nil fact).
  induction hypotheses as [|h rest IH]; intros known A; simpl; destruct (facts _ _) as [l|] eqn:E; try easy; rewrite (F _ _ E).
  - intros [_ H]%andb_prop; revert H; now apply all_shown_holds.
  - intros H L; apply (IH (known ++ l)); auto. now apply Forall_app.
Qed.
