(** From a problem as written to its claim. *)

Inductive declaration := State (e : expr) | Ranging (lo hi : expr) | Constant | Clock.
Record problem := Problem {
  declarations : list declaration; assumption : formula; disturbances : formula; set : formula; region : formula }.

(** With [clearing], each speed is brought over one denominator, as in format 1. *)
Record hints := Hints {
  table_of : table; more_of : extension; guards_of : list poly; guard_proofs : list tree;
  keeping : bool; clearing : bool; plans : list plan }.

Fixpoint each {A} (P : declaration -> A -> Prop) ds (l : list A) : Prop :=
  match ds, l with [], [] => True | d :: ds, a :: l => P d a /\ each P ds l | _, _ => False end.
Definition at_time {T} (fs : list (T -> R)) (t : T) : point := item 0 (map (fun f => f t) fs).

Lemma item_map {A B} (f : A -> B) d l : forall v, item (f d) (map f l) v = f (item d l v).
Proof. induction l; intros [v|v|]; simpl; auto. Qed.
Lemma each_item {A} (P : declaration -> A -> Prop) a ds : P Constant a ->
  forall l, each P ds l -> forall v, P (item Constant ds v) (item a l v).
Proof. intro; induction ds; intros [|b l]; simpl; try easy; intros [] [v|v|]; auto. Qed.
Lemma at_time_item {T} fs (t : T) v : at_time fs t v = item (fun _ => 0) fs v t.
Proof. apply (item_map (fun f => f t) (fun _ => 0)). Qed.

Fixpoint arithmetic_in (test : positive -> bool) e : bool :=
  match e with
  | Int _ | Dec _ _ => true | Var v => test v | Opp a | Pow a _ | Over a _ => arithmetic_in test a
  | Add a b | Sub a b | Mul a b | Div a b => arithmetic_in test a && arithmetic_in test b | _ => false
  end.
Lemma value_same test (x y : point) e : (forall v, test v = true -> y v = x v) -> arithmetic_in test e = true -> value y e = value x e.
Proof.
  intro; induction e; simpl; try easy; auto; intro A; try apply andb_prop in A as []; now rewrite ?IHe, ?IHe1, ?IHe2.
Qed.

(** e, with a number in place of each function that reduces to one. *)
Fixpoint folded e :=
  match e with
  | Int _ | Dec _ _ | Var _ => e | Opp a => Opp (folded a) | Pow a n => Pow (folded a) n | Over a js => Over (folded a) js
  | Add a b => Add (folded a) (folded b) | Sub a b => Sub (folded a) (folded b)
  | Mul a b => Mul (folded a) (folded b) | Div a b => Div (folded a) (folded b)
  | _ => match bind (lift [] false e) number with Some (n # d) => Dec n d | None => e end
  end.
Lemma number_of_ok e c x : bind (lift [] false e) number = Some c -> value x e = Q2R c.
Proof.
  destruct (lift [] false e) eqn:E; [intro N|discriminate]. rewrite <- (number_ok x _ _ N); symmetry; now apply (lift_ok []).
Qed.
Lemma folded_ok x e : value x (folded e) = value x e.
Proof.
  induction e; cbn [folded]; try (cbn [value]; congruence);
    (destruct (bind _ _) as [[n d]|] eqn:E; [symmetry; exact (number_of_ok _ _ x E)|reflexivity]).
Qed.

Fixpoint rows_of (l : list fact) (plans : list plan) : option (list row) :=
  match l, plans with
  | [], _ => Some []
  | Is NonNegative p :: l, plan :: plans => option_map (cons (Row false p plan)) (rows_of l plans)
  | Is Positive p :: l, plan :: plans => option_map (cons (Row true p plan)) (rows_of l plans)
  | _, _ => None
  end.
Lemma rows_of_ok l : forall plans rows, rows_of l plans = Some rows -> l = map fact_of rows.
Proof.
  induction l as [|[[] p| |] l IH]; try easy; [now intros ? ? [= <-]|..]; intros [|plan plans] rows; try easy; simpl;
    destruct (rows_of l plans) eqn:E; try easy; intros [= <-]; simpl; f_equal; eauto.
Qed.

Section Problems.
Variables (W : problem) (H : hints).
Let listed := table_of H.

Definition divided (f : fraction) : option poly := fold_right (fun j p =>
  both p (named listed (Call Inverse (item (constant 1) (guards_of H) j) [] [])) (fun p z => Some (mul z p))) (Some (fst f)) (snd f).
Definition speed_of e : option fraction :=
  if clearing H then
    if arithmetic_in (base listed) (folded e) then bind (clear (guards_of H) (folded e)) (fun f => option_map (fun p => (p, snd f)) (divided f)) else None
  else option_map (fun p => (p, [])) (lift listed false e).
Definition end_of e := bind (lift [] false e) number.
Definition role_for d : role :=
  match d with
  | State e => match speed_of e with Some (p, js) => Moves p js | None => Stays end
  | Ranging a b => match end_of a, end_of b with Some lo, Some hi => Varies lo hi | _, _ => Stays end
  | Constant => Stays | Clock => Ticks
  end.
Definition has_role d := match d, role_for d with Constant, _ => true | _, Stays => false | _, _ => true end.

Definition checks_as (test : claim -> bool) : bool :=
  match facts listed (assumption W), bind (facts listed (set W)) (fun l => rows_of l (plans H)), facts listed (region W),
    facts listed (disturbances W) with
  | Some assumed, Some rows, Some domain, Some noise =>
    let C := Claim listed (more_of H) (guards_of H) (guard_proofs H) (keeping H) (map role_for (declarations W)) assumed noise rows domain in
    forallb has_role (declarations W) && well_formed C && test C
  | _, _, _, _ => false
  end.

(** The points that have the constants of [origin]. *)
Definition alike (origin x : point) := forall v, item Constant (declarations W) v = Constant -> x v = origin v.

Definition plays C origin d r : Prop :=
  match d, r with
  | State e, Moves p _ => forall x, alike origin x -> guarded C origin (guards C) x -> val C origin p x = value x e
  | Ranging a b, Varies lo hi => forall x, value x a = Q2R lo /\ value x b = Q2R hi
  | Constant, Stays | Clock, Ticks => True
  | _, _ => False
  end.

Record faithful C origin : Prop := {
  is_ready : ready C origin;
  same_roles : forall v, plays C origin (item Constant (declarations W) v) (role_of C v);
  same_values : forall x e p, alike origin x -> lift (calls C) false e = Some p -> val C origin p x = value x e;
  same_facts : forall x f l, alike origin x -> facts (calls C) f = Some l -> holds x f <-> all_at C origin x l;
  same_set : forall x, alike origin x -> holds x (set W) <-> inside C origin x;
  same_domain : forall x, alike origin x -> holds x (region W) -> all_at C origin x (domain C);
  same_disturbances : forall x, alike origin x -> holds x (disturbances W) -> disturbs C x }.

Lemma speed_of_ok x y e f : consistent listed y -> (forall v, base listed v = true -> y v = x v) ->
  Forall (fun d => 0 < eval y d) (guards_of H) -> speed_of e = Some f -> eval y (fst f) = value x e.
Proof.
  intros K B G; unfold speed_of; destruct (clearing H); [|destruct (lift _ _ e) eqn:E; [intros [= <-]|easy]; now apply (lift_ok listed)].
  destruct (arithmetic_in _ _) eqn:A; [|easy]. rewrite <- folded_ok, <- (value_same _ _ _ _ B A).
  destruct (clear _ _) as [[p js]|] eqn:E; [|easy]. apply (clear_ok y _ G) in E; cbn [bind fst snd] in *.
  destruct (divided _) as [q|] eqn:D; [intros [= <-]|easy]; cbn [fst].
  apply (Rmult_eq_reg_r (product (fun j => eval y (item (constant 1) (guards_of H) j)) js)); [|now apply Rgt_not_eq, below_positive].
  rewrite <- E; clear E; revert q D; unfold divided; cbn [fst snd]; induction js as [|j js IH]; intro q; cbn [fold_right product].
  - intros [= <-]; ring.
  - generalize (named_ok _ _ K (Call Inverse (item (constant 1) (guards_of H) j) [] [])) (below_positive y _ G [j]).
    destruct (fold_right _ (Some p) js) as [r|], (named _ _) as [z|]; try easy; intros Z P [= <-].
    rewrite mul_ok, Z, <- (IH _ eq_refl); unfold result, product in *; simpl in *; field; lra.
Qed.

Lemma claim_exists test origin : valid (more_of H) -> checks_as test = true -> holds origin (assumption W) ->
  exists C, test C = true /\ faithful C origin.
Proof.
  intro V; unfold checks_as. destruct (facts listed (assumption W)) as [assumed|] eqn:A; [|easy].
  destruct (facts listed (set W)) as [l|] eqn:S; [|easy]; cbn [bind]. destruct (rows_of l _) as [rows|] eqn:Rows; [|easy].
  destruct (facts listed (region W)) as [domain|] eqn:D; [|easy].
  destruct (facts listed (disturbances W)) as [noise|] eqn:N; [|easy]. set (C := Claim _ _ _ _ _ _ _ _ _ _).
  intros [[Roles Formed]%andb_prop T]%andb_prop Assumed; exists C; split; auto.
  assert (K : forall x, consistent listed (full C origin x)).
  { apply andb_prop in Formed as [[[? _]%andb_prop _]%andb_prop _]; intro; now apply filled_ok. }
  assert (Role : forall v, let d := item Constant (declarations W) v in role_of C v = role_for d /\ has_role d = true).
  { split; [apply (item_map role_for Constant)|apply (item_ok (fun d => has_role d = true)), Forall_forall, forallb_forall; auto]. }
  assert (B : forall x, alike origin x -> forall v, base listed v = true -> full C origin x v = x v).
  { intros x Alike v ?; rewrite full_base by easy; unfold is_constant. destruct (Role v) as [-> Has]; revert Has.
    unfold has_role; destruct (item Constant (declarations W) v) eqn:E; try now destruct (role_for _).
    simpl; destruct (base _ v); auto; symmetry; auto. }
  assert (F : forall x f l, alike origin x -> facts listed f = Some l -> holds x f <-> all_at C origin x l).
  { intros; apply (facts_ok listed); auto. }
  assert (Ready : ready C origin) by (do 2 (split; auto); now apply (F origin _ _ (fun _ _ => eq_refl) A)).
  split; auto.
  - intro v; destruct (Role v) as [-> Has]; revert Has; unfold has_role; destruct (item _ _ v); simpl; auto.
    + destruct (speed_of e) as [[p js]|] eqn:E; [|easy]; intros _ x ? G.
      apply (speed_of_ok x _ _ (p, js)); auto; now apply Forall_forall.
    + destruct (end_of lo) eqn:L, (end_of hi) eqn:U; try easy; auto using number_of_ok.
  - intros; apply (lift_ok listed); auto.
  - intros x Alike; rewrite (F _ _ _ Alike S), (rows_of_ok _ _ _ Rows); unfold all_at; now rewrite Forall_map, Forall_forall.
  - intros x Alike; apply (F _ _ _ Alike D).
  - intros x Alike Holds%(F _ _ _ Alike N); revert Holds; apply (disturbs_same _ _ Ready), full_parameter, Ready.
Qed.
End Problems.
