(** The obligations of a flow, and what they say of a row's speed near a point of the set. *)

Section Boundary.
Variable C : claim.
Notation G := (guards C).

Definition pace v := match role_of C v with Moves p _ => p | Ticks => constant 1 | _ => [] end.
Definition speed r := match rate_with C true pace (slack r) with Some p => p | None => [] end.

Definition flat_part := each_atom (fun s p => if flat C p then Is (match s with Positive => NonNegative | _ => s end) p else trivial).
Definition opens f := match f with Is Positive p => continuous C G p | _ => false end.
Definition closed := map (fun f => if opens f then f else flat_part f) (domain C).
Definition joins (k r : row) := if strict r then false else (stage r <=? stage k)%positive && flat C (slack r).
Definition nearby k r := if strict r || joins k r then fact_of r else trivial.
Definition rim (k r : row) := if (stage r <? stage k)%positive then fact_of r else closure_of r.
Definition outside (k : row) shell (r : row) :=
  if strict r || (stage r <? stage k)%positive then fact_of r
  else Is NonNegative (if (stage r =? stage k)%positive then sub (slack r) (slack k) else add (slack r) (constant shell)).
Definition kept (r : row) := keeps C && match way_of r with ByDomain => true | Cofactor c _ => continuous C [] c | _ => false end.

Definition speed_checks (r : row) p :=
  let s := slack r in
  let shown change rest strict goal := settles C (hypotheses C change rest) strict goal (evidence r) in
  match way_of r with
  | ByDomain => false
  | Flow => joins r r && lipschitz C p && shown (nearby r) (closed ++ [Is Zero s]) false (cleared C (denominators_of C s) p)
  | StrictFlow => continuous C G p &&
    shown (if strict r then rim r else fact_of) (domain C ++ [Is Zero s]) true (cleared C (denominators_of C s) p)
  | Cofactor c shell => continuous C G c && negb (Qle_bool shell 0) &&
    if strict r then shown fact_of (domain C) false (sub p (mul c s))
    else shown (outside r shell) (domain C ++ [Is Positive (neg s); Is NonNegative (add s (constant shell))]) false (sub p (mul c s))
  end.
Definition row_checks (r : row) := steady C (slack r) && continuous C G (slack r) &&
  match way_of r, rate_with C true pace (slack r) with
  | ByDomain, _ => settles C (assumed C ++ domain C) (strict r) (slack r) (evidence r)
  | _, Some p => speed_checks r p
  | _, None => false
  end.
Definition flow_checks :=
  guards_hold C kept && forallb (continuous C G) G && forallb (atoms_pass (steady C)) (domain C) && forallb row_checks (rows C).

Variable origin : point.
Hypothesis Ready : ready C origin.
Local Ltac unfold_val := unfold val in *.
Notation val := (val C origin).
Notation guarded := (guarded C origin).
Notation inside := (inside C origin).
Notation all_at := (all_at C origin).

Definition admissible y := allowed C y /\ all_at y (domain C).

Lemma guarded_near z : forallb (continuous C G) G = true -> guarded G z -> near z (guarded G).
Proof.
  rewrite forallb_forall; intros H Z; apply (for_each G (fun d y => 0 < val d y)); intros d D.
  eapply tends_above; [apply (val_near _ _ Ready _ _ _ Z)|]; auto.
Qed.

Definition states := filter (is_state C) (indices (roles C)).
Lemma states_ok v : In v states <-> is_state C v = true.
Proof.
  unfold states; rewrite filter_In; split; [tauto|]; split; auto.
  destruct (item_cases Stays (roles C) v) as [[]|E]; auto. unfold is_state, role_of in *; now rewrite E in *.
Qed.
Lemma flat_affine p : flat C p = true -> affine states (val p).
Proof.
  induction p as [|[m c] p IH]; [intro; apply (affine_const _ 0)|]; intros [M P%IH]%andb_prop; cbn [fst] in M.
  set (rest := filter _ m) in M.
  assert (E : exists k, forall y, product (full C origin y) m = k * product (full C origin y) rest).
  { clear - Ready; subst rest; induction m as [|v m [k E]]; [exists 1; intro; simpl; ring|]; simpl; destruct (fixed C v) eqn:F; simpl.
    - exists (full C origin origin v * k); intro y; rewrite E, (fixed_same _ _ Ready y origin _ F); ring.
    - exists k; intro; rewrite E; ring. }
  assert (A : affine states (fun y => product (full C origin y) rest)).
  { destruct rest as [|v [|]]; [apply (affine_const _ 1)| |easy]. generalize (affine_variable _ _ (proj2 (states_ok v) M)).
    apply affine_same; intro; simpl; rewrite full_moving; [ring|easy|]. unfold is_state in M; now destruct (role_of C v). }
  destruct E as [k E]; generalize (affine_mix _ (Q2R c * k) _ 1 _ A P); apply affine_same.
  intro; unfold_val; simpl; rewrite E; ring.
Qed.
Lemma flat_polyhedral l : polyhedral states (fun y => all_at y (map flat_part l)).
Proof.
  assert (Half : forall p, flat C p = true -> polyhedral states (fun y => 0 <= val p y)).
  { intros p A%flat_affine%affine_opp%polyhedral_half; revert A; apply polyhedral_same; intro; lra. }
  assert (Each : forall f, polyhedral states (fun y => true_fact (full C origin y) (flat_part f))).
  { induction f as [s p| |]; [|now apply polyhedral_and|now apply polyhedral_or].
    unfold flat_part; simpl; destruct (flat C p) eqn:F; [|now apply (Half [])]. destruct s; try now apply Half.
    generalize (polyhedral_and _ _ _ (Half _ F) (polyhedral_half _ _ (flat_affine _ F))); apply polyhedral_same.
    intro; unfold_val; simpl; lra. }
  induction l as [|f l IH].
  - generalize (Half [] eq_refl); apply polyhedral_same; split; [constructor|intro; apply Rle_refl].
  - generalize (polyhedral_and _ _ _ (Each f) IH); apply polyhedral_same; intro; symmetry; apply Forall_cons_iff.
Qed.

Hypothesis Checks : flow_checks = true.

Lemma checked : guards_hold C kept = true /\ forallb (continuous C G) G = true /\
  forallb (atoms_pass (steady C)) (domain C) = true /\ forallb row_checks (rows C) = true.
Proof. generalize Checks; unfold flow_checks; rewrite !andb_true_iff; tauto. Qed.
Lemma row_checked r : In r (rows C) -> steady C (slack r) = true /\ continuous C G (slack r) = true /\
  (way_of r = ByDomain /\ (forall y, admissible y -> has (wanted (strict r)) (val (slack r) y)) \/
   rate_with C true pace (slack r) = Some (speed r) /\ speed_checks r (speed r) = true).
Proof.
  intro R; destruct checked as (_ & _ & _ & H); rewrite forallb_forall in H. apply H, andb_prop in R as [[? ?]%andb_prop S].
  repeat split; auto; unfold speed; revert S. destruct (way_of r); [left|destruct (rate_with _ _ _ _); auto; easy..].
  split; auto; intros y []; now apply (domain_settles _ _ Ready _ _ _ _ S).
Qed.
Lemma set_guarded y : admissible y -> inside y -> guarded G y.
Proof. intros []; now apply (inside_guarded _ _ Ready kept); [apply checked|..]. Qed.
Lemma rows_near z e : admissible z -> inside z -> 0 < e ->
  near z (fun y => forall r, In r (rows C) -> (if strict r then 0 else - e) < val (slack r) y).
Proof.
  intros A I ?; apply for_each; intros r R; eapply tends_above.
  - apply (val_near _ _ Ready _ _ _ (set_guarded _ A I)), row_checked, R.
  - apply I in R; destruct (strict r); simpl in R; lra.
Qed.

Lemma strict_flow_near (r : row) z : way_of r = StrictFlow -> speed_checks r (speed r) = true ->
  admissible z -> guarded G z -> val (slack r) z = 0 ->
  (forall j, In j (rows C) -> true_fact (full C origin z) ((if strict r then rim r else fact_of) j)) ->
  near z (fun y => 0 < val (speed r) y).
Proof.
  unfold speed_checks; intros -> [P S]%andb_prop [A D] Z ? ?. eapply tends_above; [apply (val_near _ _ Ready _ _ _ Z P)|].
  eapply (cleared_sign _ _ Ready _ _ _ Positive Z), (settles_ok _ _ Ready _ _ _ _ _ S), hypotheses_ok, Forall_app; auto.
Qed.

(** A strict row falls no faster than in proportion to its slack. *)
Lemma cofactor_near (r : row) c shell G' z : In r (rows C) -> strict r = true -> way_of r = Cofactor c shell ->
  speed_checks r (speed r) = true -> continuous C G' c = true -> guarded G' z ->
  exists K, near z (fun y => admissible y -> inside y -> - K * val (slack r) y <= val (speed r) y).
Proof.
  unfold speed_checks; intros R -> -> [_ S]%andb_prop P Z. exists (1 - val c z).
  use (val_near _ _ Ready _ _ _ Z P 1 Rlt_0_1); now_at y; intros [_ ?]%Rabs_def2 [A D] I.
  generalize (row_closure _ _ _ _ I R) (settles_ok _ _ Ready y _ _ _ _ S (hypotheses_ok _ _ Ready y fact_of _ A I D)).
  unfold_val; simpl; evaluate; nra.
Qed.

(** Row k is broken, by the most of the closed rows of its stage; those of lower stages hold. *)
Definition worst (k : row) y := val (slack k) y < 0 /\ forall r, In r (rows C) -> strict r = false ->
  ((stage r < stage k)%positive -> 0 <= val (slack r) y) /\ (stage r = stage k -> val (slack k) y <= val (slack r) y).
Definition recovers k z := exists K, near z (fun y => admissible y -> worst k y -> K * val (slack k) y <= val (speed k) y).

Lemma cofactor_recovers (k : row) c shell z : strict k = false -> way_of k = Cofactor c shell -> In k (rows C) ->
  speed_checks k (speed k) = true -> admissible z -> inside z -> recovers k z.
Proof.
  unfold speed_checks; intros Closed -> Row; rewrite Closed; intros [[P Shell]%andb_prop S]%andb_prop A I.
  assert (E : 0 < Q2R shell) by (generalize (Q_le shell 0); rewrite Q_0; now destruct (Qle_bool shell 0)).
  exists (val c z + 1); use (val_near _ _ Ready _ _ _ (set_guarded _ A I) P 1 Rlt_0_1); use (rows_near _ _ A I E).
  now_at y; intros Rows [? _]%Rabs_def2 [] [N W].
  enough (Q : has NonNegative (val (sub (speed k) (mul c (slack k))) y)) by (revert Q; unfold_val; simpl; evaluate; nra).
  apply (settles_ok _ _ Ready _ _ _ _ _ S), hypotheses_ok; auto.
  - intros r R; generalize (Rows r R) (W r R); unfold outside, fact_of; destruct (strict r); auto; intros ? []; auto; simpl.
    destruct (Pos.ltb_spec (stage r) (stage k)); [simpl; auto|].
    destruct (Pos.eqb_spec (stage r) (stage k)); unfold_val; cbn [true_fact has]; evaluate; intuition lra.
  - apply Forall_app; split; auto; specialize (Rows k Row); rewrite Closed in Rows.
    repeat apply Forall_cons; auto; unfold_val; cbn [true_fact has]; evaluate; lra.
Qed.

Lemma flow_recovers (k : row) z : way_of k = Flow -> In k (rows C) -> speed_checks k (speed k) = true ->
  admissible z -> inside z -> val (slack k) z = 0 -> recovers k z.
Proof.
  unfold speed_checks; intros -> Row [[Joins Lip]%andb_prop S]%andb_prop A I Z. pose proof (set_guarded _ A I) as Guards.
  assert (Flat : forall r, joins k r = true -> strict r = false /\ (stage r <= stage k)%positive /\ affine states (val (slack r))).
  { intro r; unfold joins; destruct (strict r); [easy|]; intros [?%Pos.leb_le ?%flat_affine]%andb_prop; auto. }
  set (l := val (slack k) :: map (fun r y => - val (slack r) y) (filter (joins k) (rows C))).
  destruct (hoffman_within _ _ l (flat_polyhedral (domain C))) as (H & HP & Move).
  { intros f [<-|(r & <- & [_ J]%filter_In)%in_map_iff]; [|apply affine_opp]; now apply Flat. }
  assert (Open : near z (fun y => forall f, In f (domain C) -> opens f = true -> true_fact (full C origin y) f)).
  { apply for_each; intros f F; destruct A as [_ D]; apply (proj1 (Forall_forall _ _) D) in F.
    destruct (opens f) eqn:O; [destruct f as [[] p| |]; try easy|now now_at y].
    use (tends_above _ _ _ (val_near _ _ Ready _ _ _ Guards O) F); now_at y; auto. }
  destruct (val_tame _ _ Ready _ _ Guards Lip) as (L & LP & Tame). pose proof (couples_filter C z).
  assert (Pair : couples C z (fun a => allowed C (other a) -> all_at (other a) (map flat_part (domain C)) -> below l 0 (other a) ->
    - L * apart a <= val (speed k) (one a))).
  { use Tame; use (couples_near C _ _ Open); use (couples_near C _ _ (rows_near _ _ A I Rlt_0_1)).
    use (couples_near C _ _ (guarded_near _ (proj1 (proj2 checked)) Guards)).
    now_at a; intros [_ Y] [_ Rows] [_ Opens] (_ & _ & ?%Rabs_between) ? D B. enough (0 <= val (speed k) (other a)) by lra.
    assert (Joined : forall r, In r (rows C) -> joins k r = true -> - val (slack r) (other a) <= 0).
    { intros; apply (B (fun y => - val (slack r) y)); right; now apply (in_map (fun r y => - val (slack r) y)), filter_In. }
    eapply (cleared_sign _ _ Ready _ _ _ NonNegative Y), (settles_ok _ _ Ready _ _ _ _ _ S), hypotheses_ok; auto.
    - intros r R; generalize (Rows r R) (Joined r R); unfold nearby, fact_of; destruct (strict r); auto.
      destruct (joins k r); unfold_val; simpl; intuition lra.
    - apply Forall_app; split.
      + apply Forall_map, Forall_forall; intros f F; destruct (opens f) eqn:O; auto. now apply (proj1 (Forall_forall _ _) D), in_map.
      + repeat constructor; generalize (Joined k Row Joins) (B _ (or_introl eq_refl)); unfold_val; simpl; lra. }
  destruct Pair as (d & D & Pair). set (e := Rmin 1 (d / 2)).
  assert (E : 0 < e <= 1 /\ e <= d / 2) by (unfold e, Rmin; destruct (Rle_dec _ _); lra).
  exists (L * H). assert (Close : near z (close (d / 2) z)) by (exists (d / 2); split; [lra|auto]); use Close.
  use (val_near _ _ Ready _ _ _ Guards (proj1 (proj2 (row_checked _ Row))) (e / H) (Rdiv_lt_0_compat _ _ (proj1 (proj1 E)) HP)).
  now_at y; rewrite Z; intros [_ Small]%Rabs_def2 Near [Allowed Domain] [N W].
  assert (V : 0 <= H * - val (slack k) y < e) by (assert (e / H * H = e) by (field; lra); nra).
  destruct (Move y (- val (slack k) y)) as (y' & ? & ? & Moved); try lra.
  - apply Forall_map; revert Domain; apply Forall_impl; intro f; apply each_atom_ok; intros s p.
    destruct (flat C p), s; simpl; lra.
  - intros f [<-|(r & <- & [R (Closed & Stage & _)%Flat]%filter_In)%in_map_iff]; [lra|].
    destruct (W r R Closed); apply Pos.le_lteq in Stage; intuition lra.
  - assert (Same : forall v, is_state C v = false -> y' v = y v) by (intros v ?; apply Moved; rewrite states_ok; congruence).
    enough (- L * (H * - val (slack k) y) <= val (speed k) y) by lra.
    apply (Pair (Couple y y' (H * - val (slack k) y))); auto; cbn [one other apart]; [repeat split|].
    + revert Near; apply close_wider; lra.
    + intro v; generalize (Rabs_def2 _ _ (Near v)) (proj1 (Moved v)); rewrite Rabs_between; intros; apply Rabs_def1; lra.
    + lra.
    + intro v; destruct (is_state C v) eqn:?; auto; apply Moved.
    + destruct Allowed as [Ranges Noise]; split.
      * intro v; generalize (Ranges v) (Same v); unfold is_state; destruct (role_of C v); auto; now intros ? ->.
      * revert Noise; apply (disturbs_same _ _ Ready); intros v P; symmetry; apply Same; revert P.
        unfold is_state, is_parameter; now destruct (role_of C v).
Qed.

Lemma closed_recovers k z : In k (rows C) -> strict k = false -> admissible z -> inside z -> recovers k z.
Proof.
  intros R Closed A I; pose proof (set_guarded _ A I) as Guards. destruct (row_checked _ R) as (_ & P & [[_ H]|[_ S]]).
  { exists 0; now_at y; intros Y%H [N _]; rewrite Closed in Y; simpl in Y; lra. }
  destruct (row_closure _ _ _ _ I R) as [Slack|Z].
  { exists 0; use (tends_above _ _ _ (val_near _ _ Ready _ _ _ Guards P) Slack); now_at y; intros ? _ [? _]; lra. }
  destruct (way_of k) as [| | |c shell] eqn:Way;
    [unfold speed_checks in S; now rewrite Way in S|now apply flow_recovers| |now apply (cofactor_recovers k c shell)].
  exists 0; eapply infer; [apply (strict_flow_near k); auto; now rewrite Closed|now_at y; intros; lra].
Qed.
End Boundary.
