(** A claim of invariance in polynomials, and its obligations. A row is given by its slack, which is >= 0 in the set.
    The guards are the continuous polynomials that must be positive for the calls to be defined. *)

Inductive role := Moves (speed : poly) (over : monomial) | Varies (lo hi : Q) | Stays | Ticks.
Inductive way := ByDomain | Flow | StrictFlow | Cofactor (c : poly) (shell : Q).
Record plan := Plan { way_of : way; stage : positive; evidence : tree }.
Record row := Row { strict : bool; slack : poly; plan_of :> plan }.
Record claim := Claim {
  calls : table; more : extension; guards : list poly; guard_trees : list tree; keeps : bool;
  roles : list role; assumed : list fact; disturbance : list fact; rows : list row; domain : list fact }.

Fixpoint indices {A} (l : list A) : list positive := match l with [] => [] | _ :: l => xH :: map Pos.succ (indices l) end.
Lemma item_cases {A} (d : A) l : forall v, In v (indices l) /\ In (item d l v) l \/ item d l v = d.
Proof.
  induction l as [|a l IH]; auto; intro v. destruct (Pos.succ_pred_or v) as [->|E]; [simpl; auto|].
  replace (item d (a :: l) v) with (item d l (Pos.pred v)) by now destruct v.
  destruct (IH (Pos.pred v)) as [[I%(in_map Pos.succ) ?]|]; auto. rewrite E in I; simpl; auto.
Qed.

Definition trivial := Is NonNegative [].
Definition fact_of r := Is (wanted (strict r)) (slack r).
Definition closure_of r := Is NonNegative (slack r).
Fixpoint each_atom (change : sign -> poly -> fact) f :=
  match f with
  | Is s p => change s p
  | Both f g => Both (each_atom change f) (each_atom change g) | Either f g => Either (each_atom change f) (each_atom change g)
  end.
Fixpoint atoms_pass (test : poly -> bool) f :=
  match f with Is _ p => test p | Both f g | Either f g => atoms_pass test f && atoms_pass test g end.

Lemma each_atom_ok x y change f :
  (forall s p, has s (eval x p) -> true_fact y (change s p)) -> true_fact x f -> true_fact y (each_atom change f).
Proof. intro; induction f; simpl; auto; tauto. Qed.

(** p d, where z stands for 1/d. *)
Definition times_divisor z d : poly -> poly :=
  fold_right (fun t => add (if in_dec Pos.eq_dec z (fst t) then [(without z (fst t), snd t)] else scale (fst t) (snd t) d)) [].

Lemma times_divisor_ok x z d p : x z * eval x d = 1 -> eval x (times_divisor z d p) = eval x d * eval x p.
Proof.
  intro E; induction p as [|[m c] p IH]; [simpl; ring|]. cbn [times_divisor fold_right fst snd eval].
  fold (times_divisor z d p); rewrite add_ok, IH. destruct (in_dec _ _ _) as [I|_]; [|rewrite scale_ok; ring].
  assert (W : product x m = x z * product x (without z m)).
  { induction m as [|w m IHm]; [easy|]. simpl; destruct (Pos.eqb_spec z w); [now subst|].
    simpl; rewrite IHm; [ring|destruct I; congruence]. }
  simpl; rewrite W. transitivity (x z * eval x d * (Q2R c * product x (without z m)) + eval x d * eval x p); [rewrite E|]; ring.
Qed.

Section Claim.
Variable C : claim.

Definition role_of := item Stays (roles C).
Definition is_state v := match role_of v with Moves _ _ => true | _ => false end.
Definition is_parameter v := match role_of v with Varies _ _ => true | _ => false end.
Definition is_constant v := match role_of v with Stays => base (calls C) v | _ => false end.
Definition built_on (test : positive -> bool) := beneath (calls C) (fun v => if test v then base (calls C) v else false) (fun _ => true).
Definition fixed := built_on is_constant.
Definition steady := only (built_on (fun v => negb (is_parameter v))).
Definition stateless := only (built_on (fun v => negb (is_state v))).
Definition flat : poly -> bool :=
  forallb (fun t => match filter (fun v => negb (fixed v)) (fst t) with [] => true | [v] => is_state v | _ => false end).

Definition bounds v :=
  match role_of v with
  | Varies lo hi => [Is NonNegative (sub (variable v) (constant lo)); Is NonNegative (sub (constant hi) (variable v))]
  | Ticks => [Is NonNegative (variable v)] | _ => []
  end.
Definition setting := assumed C ++ flat_map bounds (indices (roles C)) ++ disturbance C.
Definition hypotheses (change : row -> fact) rest := setting ++ map change (rows C) ++ rest.
Definition settles := shows (calls C) (more C).

(** Continuity, where the polynomials G are positive. *)
Definition signed_by G c :=
  match callee c with
  | Inverse => existsb (same (arg1 c)) G || existsb (same (neg (arg1 c))) G | Log => existsb (same (arg1 c)) G | _ => true
  end.
Definition settled v := if base (calls C) v then true else fixed v.
Definition continuous G := only (beneath (calls C) settled (fun c =>
  signed_by G c && match callee c with If => only fixed (arg1 c) | Power a => negb (Qle_bool a 0) | _ => true end)).
Definition plain (kept : row -> bool) r :=
  if continuous [] (slack r) then if kept r then fact_of r else closure_of r else trivial.
Definition guards_hold kept :=
  let known := hypotheses (plain kept) (domain C) in all_shown (calls C) (more C) known (map (Is Positive) (guards C)) (guard_trees C).

(** Format 1 multiplies a row's obligation by the denominators of its states' speeds. *)
Definition denominators_of (p : poly) : monomial :=
  fold_right (fun v m => match role_of v with Moves _ js => merge m (fst (cofactors m js)) | _ => m end) [] (flat_map fst p).
Definition cleared (js : monomial) (p : poly) := fold_right (fun j p =>
  let d := item (constant 1) (guards C) j in
  match lookup1 (calls C) Inverse d with Some z => times_divisor z d p | None => p end) p js.

Fixpoint closed_in_parameters f :=
  match f with
  | Is Positive _ => false | Is _ p => only is_parameter p
  | Both f g | Either f g => closed_in_parameters f && closed_in_parameters g
  end.
Definition well_formed := ordered (calls C) && forallb (base (calls C)) (indices (roles C)) &&
  forallb closed_in_parameters (disturbance C) &&
  forallb (atoms_pass (only fixed)) (assumed C).

(** The meaning of a claim, for the constants of the point [origin]. *)

Variable origin : point.

Definition full (y : point) := filled (calls C) (fun v => if is_constant v then origin v else y v).
Definition val p y := eval (full y) p.
Definition all_at y := Forall (true_fact (full y)).
Definition in_ranges (y : point) :=
  forall v, match role_of v with Varies lo hi => Q2R lo <= y v <= Q2R hi | Ticks => 0 <= y v | _ => True end.
Definition disturbs y := Forall (true_fact y) (disturbance C).
Definition allowed y := in_ranges y /\ disturbs y.
Definition inside y := forall r, In r (rows C) -> has (wanted (strict r)) (val (slack r) y).
Definition guarded G y := forall d, In d G -> 0 < val d y.
Definition ready := well_formed = true /\ valid (more C) /\ all_at origin (assumed C).

Lemma full_base y v : base (calls C) v = true -> full y v = if is_constant v then origin v else y v.
Proof. apply filling_base. Qed.

Hypothesis Ready : ready.

Lemma full_consistent y : consistent (calls C) (full y).
Proof. destruct Ready as [[[[? _]%andb_prop _]%andb_prop _]%andb_prop _]; now apply filled_ok. Qed.
Lemma full_moving y v : role_of v <> Stays -> full y v = y v.
Proof.
  intro N; destruct Ready as [[[[_ B]%andb_prop _]%andb_prop _]%andb_prop _]; rewrite forallb_forall in B.
  destruct (item_cases Stays (roles C) v) as [[I _]|]; [|easy]. rewrite full_base by auto.
  unfold is_constant; now destruct (role_of v).
Qed.
Lemma built_same test (y z : point) : (forall v, test v = true -> is_constant v = false -> y v = z v) ->
  forall v, built_on test v = true -> full y v = full z v.
Proof.
  intro H; apply beneath_ind.
  - intro v; destruct (test v) eqn:T; [intro|easy]. rewrite !full_base by easy; destruct (is_constant v) eqn:K; auto.
  - intros v c E _ ? ? ?; rewrite !(full_consistent _ _ _ E); now apply result_same.
Qed.
Lemma fixed_same y z v : fixed v = true -> full y v = full z v. Proof. apply built_same; congruence. Qed.
Lemma val_same test (y z : point) p :
  only (built_on test) p = true -> (forall v, test v = true -> y v = z v) -> val p y = val p z.
Proof. intros P H; apply eval_same; revert P; apply only_ok, built_same; auto. Qed.
Lemma val_fixed y z p : only fixed p = true -> val p y = val p z.
Proof. intro P; apply eval_same; revert P; apply only_ok, fixed_same. Qed.
Lemma all_at_same test y z l : forallb (atoms_pass test) l = true ->
  (forall p, test p = true -> val p y = val p z) -> all_at y l -> all_at z l.
Proof.
  unfold all_at; rewrite forallb_forall, !Forall_forall; intros T H A f I; generalize (T f I) (A f I); clear - H.
  induction f; simpl; rewrite ?andb_true_iff; try tauto. now intros E%H; unfold val in E; rewrite E.
Qed.

Lemma disturbance_checked f : In f (disturbance C) -> closed_in_parameters f = true.
Proof. destruct Ready as [[[_ D]%andb_prop _]%andb_prop _]; revert f; now apply forallb_forall. Qed.
Lemma closed_same (y z : point) f : closed_in_parameters f = true -> (forall v, is_parameter v = true -> y v = z v) ->
  true_fact y f -> true_fact z f.
Proof.
  intros P H; revert P; induction f as [s p| |]; simpl; rewrite ?andb_true_iff; try tauto. intro P; rewrite (eval_same y z); auto.
  destruct s; try easy; revert P; now apply only_ok.
Qed.
Lemma disturbs_same (y z : point) : (forall v, is_parameter v = true -> y v = z v) -> disturbs y -> disturbs z.
Proof. unfold disturbs; rewrite !Forall_forall; intros; apply (closed_same y); auto using disturbance_checked. Qed.
Lemma full_parameter y v : is_parameter v = true -> full y v = y v.
Proof. unfold is_parameter; intro; apply full_moving; now destruct (role_of v). Qed.

Lemma assumed_ok y : all_at y (assumed C).
Proof. destruct Ready as ([_ F]%andb_prop & _ & A). apply (all_at_same _ origin _ _ F); auto using val_fixed. Qed.
Lemma hypotheses_ok y change rest : allowed y -> (forall r, In r (rows C) -> true_fact (full y) (change r)) ->
  all_at y rest -> all_at y (hypotheses change rest).
Proof.
  intros [A D] H ?; repeat (apply Forall_app; split); auto; [apply assumed_ok|..|now apply Forall_map, Forall_forall].
  2: revert D; apply disturbs_same; symmetry; now apply full_parameter.
  apply Forall_flat_map, Forall_forall; intros v _; specialize (A v); generalize (full_moving y v); unfold bounds.
  destruct (role_of v); intro M; repeat apply Forall_cons; auto; cbn [true_fact has]; evaluate; rewrite M by easy; lra.
Qed.
Lemma settles_ok y known s p t : settles known s p t = true -> all_at y known -> has (wanted s) (val p y).
Proof. apply shows_ok; [apply Ready|apply full_consistent]. Qed.
Lemma domain_settles y s p t : settles (assumed C ++ domain C) s p t = true -> all_at y (domain C) -> has (wanted s) (val p y).
Proof. intros H ?; apply (settles_ok _ _ _ _ _ H), Forall_app; split; auto; apply assumed_ok. Qed.

Lemma row_closure y r : inside y -> In r (rows C) -> 0 <= val (slack r) y.
Proof. intros I R%I; destruct (strict r); simpl in R; lra. Qed.
Lemma plain_guarded kept y : guards_hold kept = true -> allowed y -> all_at y (domain C) ->
  (forall r, In r (rows C) -> true_fact (full y) (plain kept r)) -> guarded (guards C) y.
Proof.
  intros H A D P; pose proof (hypotheses_ok _ _ _ A P D) as K. revert H; unfold guards_hold; generalize (guard_trees C).
  induction (guards C) as [|d G IH]; [easy|]; intros [|t trees]; [easy|]; intros [S H]%andb_prop e [<-|I].
  - apply (settles_ok _ _ _ _ _ S K).
  - now apply (IH _ H).
Qed.
Lemma inside_guarded kept y : guards_hold kept = true -> allowed y -> all_at y (domain C) -> inside y -> guarded (guards C) y.
Proof.
  intros H A D I; apply (plain_guarded _ _ H A D); intros r R; unfold plain.
  destruct (continuous _ _), (kept r); try apply Rle_refl; [now apply I|now apply row_closure].
Qed.

Lemma cleared_sign y js p s : guarded (guards C) y -> has s (val (cleared js p) y) <-> has s (val p y).
Proof.
  intro G; induction js as [|j js IH]; [easy|]; cbn [cleared fold_right]; fold (cleared js p). set (d := item _ _ j).
  destruct (lookup1 _ _ _) as [z|] eqn:E; auto. apply (lookup_ok _ _ _ _ (full_consistent y)) in E.
  assert (D : 0 < val d y) by (apply (item_ok (fun d => 0 < val d y)); [unfold val; evaluate; lra|now apply Forall_forall]).
  rewrite <- IH; unfold val in *; rewrite times_divisor_ok; [destruct s; simpl; nra|]. rewrite E; apply Rinv_l; simpl; lra.
Qed.
End Claim.
