(** Proof trees. *)

Definition assume known f := known ++ conjuncts f.
Definition hypothesis := item (Is NonNegative []).

(** Bernstein coefficients, up to positive factors that keep them whole. Putting e in one of the n arguments
    that the blossom has for v turns p into p + (e - v) p' / n. *)

Record axis := Axis { along : positive; degree : nat; low : Q; high : Q; why_low : positive; why_high : positive }.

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

Fixpoint expand (add mul : poly -> poly -> poly) known (t : term) : poly * bool :=
  match t with
  | Number c => if Qle_bool c 0 then ([], false) else (constant c, true)
  | Hyp n => match hypothesis known n with Is Positive p => (p, true) | Is _ p => (p, false) | _ => ([], false) end
  | Square p => (mul p p, false)
  | Mu p n => match hypothesis known n with Is Zero q => (mul q p, false) | _ => ([], false) end
  | Bernstein p axes => (if bernstein known axes p then p else [], false)
  | Plus a b => let (p, s) := expand add mul known a in let (q, t) := expand add mul known b in (add p q, s || t)
  | Times a b => let (p, s) := expand add mul known a in let (q, t) := expand add mul known b in (mul p q, s && t)
  end.

(** [Use z i given] adds what the i-th lemma says of the call z, given those hypotheses.
    [Taylor t i axes] is a leaf whose residual is bounded by the i-th scheme of Taylor models. *)

Inductive tree :=
  | Split (cut : poly) (below above : tree) | Cases (n : positive) (first second : tree)
  | Have (strict : bool) (p : poly) (proof rest : tree) | HaveZero (p : poly) (above below rest : tree)
  | Use (z : positive) (i : nat) (given : list positive) (rest : tree) | Empty (proof : tree)
  | Leaf (t : term) (axes : list axis) | Taylor (t : term) (i : nat) (axes : list axis).
Definition on_axis (x : point) a := Q2R (low a) <= x (along a) <= Q2R (high a).

Section Trees.
Variable lemmas : positive -> nat -> list fact -> list fact.
Variable floor : nat -> list axis -> poly -> option Q.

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
  | Use z i given rest => proves rest (known ++ lemmas z i (map (hypothesis known) given)) strict goal
  | Empty a => proves a known true []
  | Leaf t axes => let (p, s) := expand add mul known t in implb strict s && bernstein known axes (sub goal p)
  | Taylor t i axes => let (p, s) := expand loose_add loose_mul known t in
    forallb (boxed known) axes &&
    match floor i axes (loose_add goal (neg p)) with Some c => if implb strict s then Qle_bool 0 c else negb (Qle_bool c 0) | None => false end
  end.

Variable x : point.
Notation eval := (eval x).
Notation true_fact := (true_fact x).
Hypothesis lemmas_ok : forall z i given, Forall true_fact given -> Forall true_fact (lemmas z i given).
Hypothesis floor_ok : forall i axes p c, Forall (on_axis x) axes -> floor i axes p = Some c -> Q2R c <= eval p.
Let all := Forall true_fact.
Let nonneg p := 0 <= eval p.

Lemma assume_ok known f : all known -> true_fact f -> all (assume known f).
Proof. intros; apply Forall_app; split; auto; now apply conjuncts_iff. Qed.
Lemma hypothesis_ok known n : all known -> true_fact (hypothesis known n).
Proof. intro; apply (item_ok true_fact); simpl; auto; lra. Qed.
Lemma follows_ok known n p : all known -> follows known n p = true -> nonneg p.
Proof.
  intro K; unfold follows, nonneg; generalize (hypothesis_ok _ n K); destruct (hypothesis known n) as [s q| |]; try easy.
  rewrite andb_true_iff; intros H [E F]. rewrite (same_ok _ _ _ E), scale_ok; simpl; rewrite Rmult_1_r.
  destruct s; simpl in H; [| |rewrite H; lra]; apply Rmult_le_pos; auto using Q_nonneg with real.
Qed.
Lemma insert_ok p ps : Forall nonneg (insert p ps) -> nonneg p /\ Forall nonneg ps.
Proof.
  destruct ps as [|q ps]; simpl; [|destruct (same p q) eqn:E]; inversion 1; auto.
  unfold nonneg at 1; now rewrite (same_ok _ _ _ E).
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
Lemma expand_ok add mul known t : (forall p q, eval (add p q) = eval p + eval q) -> (forall p q, eval (mul p q) = eval p * eval q) ->
  all known -> has (wanted (snd (expand add mul known t))) (eval (fst (expand add mul known t))).
Proof.
  intros add_ok mul_ok K; induction t; cbn [expand];
    try (generalize (hypothesis_ok _ n K); destruct (hypothesis known n) as [[] q| |]; simpl; rewrite ?mul_ok; try lra).
  - generalize (Q_le c 0); destruct (Qle_bool c 0); simpl; rewrite ?constant_ok, Q_0; lra.
  - simpl; rewrite mul_ok; apply Rle_0_sqr.
  - intros ->; lra.
  - destruct (bernstein known axes p) eqn:E; [apply (bernstein_ok _ _ K _ E)|apply Rle_refl].
  - destruct (expand _ _ known t1) as [p []], (expand _ _ known t2) as [q []]; simpl in *; rewrite add_ok; lra.
  - destruct (expand _ _ known t1) as [p []], (expand _ _ known t2) as [q []]; simpl in *; rewrite mul_ok;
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
  - apply (IHt _ _ _ H), Forall_app; split; auto.
    apply lemmas_ok, Forall_map, Forall_forall; auto using hypothesis_ok.
  - generalize (IHt _ _ _ H K); simpl; intro; exfalso; lra.
  - generalize (expand_ok _ _ _ t (add_ok x) (mul_ok x) K); destruct (expand _ _ known t) as [p strict].
    apply andb_prop in H as [A B%(bernstein_ok _ _ K)]. red in B; rewrite sub_ok in B.
    destruct s, strict; simpl; try easy; lra.
  - generalize (expand_ok _ _ _ t (loose_add_ok x) (loose_mul_ok x) K); destruct (expand _ _ known t) as [p strict].
    apply andb_prop in H as [A B].
    destruct (floor _ _ _) as [c|] eqn:E; [apply floor_ok in E|easy].
    + revert E B; generalize (Q_le 0 c) (Q_le c 0); rewrite loose_add_ok, neg_ok, Q_0;
        destruct (Qle_bool 0 c), (Qle_bool c 0), s, strict; simpl; try easy; lra.
    + rewrite forallb_forall in A; apply Forall_forall; intros a [L%(follows_ok _ _ _ K) U%(follows_ok _ _ _ K)]%A%andb_prop.
      revert L U; unfold nonneg, on_axis; rewrite !sub_ok, !constant_ok, variable_ok; lra.
Qed.
End Trees.

Definition Sum := fold_right Plus (Number 0).
Definition Product := fold_right Times (Number 1).
