(** Clearing denominators. A fraction is a polynomial over a product of the positive polynomials ds. *)

Definition fraction := (poly * monomial)%type.
Definition times (ds : list poly) (js : monomial) (p : poly) := fold_right (fun j => mul (item (constant 1) ds j)) p js.

Definition fadd ds (f g : fraction) : fraction :=
  let (a, b) := cofactors (snd f) (snd g) in (add (times ds a (fst f)) (times ds b (fst g)), merge (snd f) a).
Definition fneg (f : fraction) : fraction := (neg (fst f), snd f).
Definition fmul (f g : fraction) : fraction := (mul (fst f) (fst g), merge (snd f) (snd g)).
Fixpoint fpow f n : fraction := match n with O => (constant 1, []) | S n => fmul f (fpow f n) end.
Definition finv ds js (f : fraction) : option fraction :=
  let bottom := times ds js (constant 1) in let k := (lead bottom / lead (fst f))%Q in
  if same bottom (scale [] k (fst f)) then Some (times ds (snd f) (constant k), js) else None.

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
  | _ => None
  end.

Definition signed ds o e := option_map (fun f => Is (sign_of o) (fst f)) (clear ds e).

Fixpoint translate ds (f : formula) : option fact :=
  match f with
  | Top => Some (Is NonNegative []) | Bottom => Some (Is Positive [])
  | Atom o a b => signed ds o (gap o a b)
  | Via o a b e => match clear ds (Sub (gap o a b) e) with Some ([], _) => signed ds o e | _ => None end
  | And f g => both (translate ds f) (translate ds g) (fun f g => Some (Both f g))
  | Or f g => both (translate ds f) (translate ds g) (fun f g => Some (Either f g))
  | Sides _ => None
  end.

Definition positives := map (fun f => match f with Is Positive p => p | _ => constant 1 end).

Definition proves_alone := proves (fun _ _ _ => []) (fun _ _ _ => None).

Fixpoint check_from ds known hypotheses goal t : bool :=
  match hypotheses with
  | h :: rest => match translate ds h with Some f => check_from ds (assume known f) rest goal t | None => false end
  | [] => match translate ds goal with
          | Some (Is NonNegative p) => proves_alone t known false p
          | Some (Is Positive p) => proves_alone t known true p | _ => false
          end
  end.

Record obligation := Obligation { signs : formula; given : list formula; shown : formula; certificate : tree }.

Definition check o : bool :=
  match translate [] (signs o) with
  | Some f => check_from (positives (conjuncts f)) [] (given o) (shown o) (certificate o)
  | None => false
  end.
Definition check_plain o := match signs o with Top => check o | _ => false end.

Section AtAPoint.
Variable x : point.
Notation eval := (eval x).
Notation true_fact := (true_fact x).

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
  unfold is, finv; intro F; destruct (same _ _) eqn:E; [intros [= <-]|easy]. apply (same_ok x) in E.
  rewrite times_ok, constant_ok, Q_int, scale_ok, F, Rmult_1_r in E. cbn [fst snd].
  generalize (below_positive js); rewrite times_ok, constant_ok, E; simpl; intro P. field; intros ->; lra.
Qed.
Lemma clear_ok e : forall f, clear ds e = Some f -> is (value x e) f.
Proof.
  induction e; try discriminate; cbn [clear value]; auto; intro f;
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
  induction f; cbn [translate holds]; intro g; rewrite ?gap_ok; auto using signed_ok; try discriminate.
  1, 2: intros [= <-]; simpl; intuition lra.
  2, 3: destruct (translate ds f1), (translate ds f2); try easy; intros [= <-]; simpl; now rewrite IHf1, IHf2.
  destruct (clear _ _) as [[[|] js]|] eqn:E; try easy. apply clear_ok in E; unfold is in E; simpl in E.
  replace (value x (gap o a b)) with (value x e); [apply signed_ok|].
  generalize (below_positive js); destruct (Rmult_integral _ _ (eq_sym E)); lra.
Qed.
End Clearing.

Lemma sound_given_signs o : check o = true -> holds x (signs o) -> entails x (given o) (shown o).
Proof.
  unfold check; destruct (translate [] (signs o)) as [f|] eqn:E; [|easy]; intros H S.
  apply (translate_ok [] (Forall_nil _) _ _ E), conjuncts_iff in S.
  assert (D : Forall (fun p => 0 < eval p) (positives (conjuncts f))).
  { clear H; induction S as [|[[] p| |]]; constructor; auto; rewrite constant_ok, Q_int; lra. }
  pose proof (proves_ok (fun _ _ _ => []) (fun _ _ _ => None) x ltac:(constructor) ltac:(discriminate)) as Alone.
  revert H; generalize (Forall_nil true_fact); generalize (@nil fact).
  induction (given o) as [|h rest IH]; intros known K; simpl.
  - destruct (translate _ (shown o)) as [[[] p| |]|] eqn:G; try easy; intro H;
      apply (translate_ok _ D _ _ G), (Alone _ _ _ _ H K).
  - destruct (translate _ h) eqn:G; [|easy]; intros H T%(translate_ok _ D _ _ G). revert H; now apply IH, assume_ok.
Qed.
End AtAPoint.

Lemma sound x o : check_plain o = true -> entails x (given o) (shown o).
Proof. unfold check_plain; generalize (sound_given_signs x o); destruct (signs o); try easy; simpl; auto. Qed.
