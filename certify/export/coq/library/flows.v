(** A solution of a flow keeps to the set. *)

Section Flows.
Variables (C : claim) (origin : point) (X : R -> point) (t0 t1 : R) (exceptions : list R).
Notation G := (guards C).
Notation val := (val C origin).
Notation guarded := (guarded C origin).
Notation inside := (inside C origin).
Notation admissible := (admissible C origin).
Notation during := (around (span t0 t1)).

Hypothesis Ready : ready C origin.
Hypothesis Checks : flow_checks C = true.
Hypothesis Admissible : forall t, t0 <= t <= t1 -> admissible (X t).
Hypothesis Follows : forall v,
  match role_of C v with
  | Moves p _ => continuous_on t0 t1 (fun s => X s v) /\
    forall t, t0 <= t < t1 -> ~ In t exceptions -> guarded G (X t) -> rate (Rle t) (fun s => X s v) t (val p (X t))
  | Ticks => forall t, X t v = t | Stays => forall s t, X s v = X t v | Varies _ _ => True
  end.

Let row_checked := row_checked C origin Ready Checks.
Let set_guarded := set_guarded C origin Ready Checks.

(** The solution, with the parameters held as they are at t. *)
Definition frozen t s : point := fun v => if is_parameter C v then X t v else X s v.

Lemma steady_same (y z : point) p : steady C p = true -> (forall v, is_parameter C v = false -> y v = z v) -> val p y = val p z.
Proof. intros P H; apply (val_same _ _ Ready _ _ _ _ P); intros v ?%negb_true_iff; auto. Qed.
Lemma frozen_val p t s : steady C p = true -> val p (frozen t s) = val p (X s).
Proof. intro P; apply (steady_same _ _ _ P); unfold frozen; now intros v ->. Qed.
Lemma frozen_tends t v : t0 <= t <= t1 -> tends (during t) (fun s => frozen t s v) (X t v).
Proof.
  intro T; generalize (Follows v); unfold frozen, is_parameter; destruct (role_of C v); intro F.
  - now apply F.
  - apply tends_const.
  - generalize (tends_const (F := during t) (X t v)); apply tends_same; auto.
  - intros e ?; exists e; split; auto; intro s; now rewrite !F.
Qed.
Lemma slack_tends G' (r : row) t : In r (rows C) -> t0 <= t <= t1 -> guarded G' (X t) -> continuous C G' (slack r) = true ->
  tends (during t) (fun s => val (slack r) (X s)) (val (slack r) (X t)).
Proof.
  intros [S _]%row_checked T Guards P; generalize (val_tends _ _ Ready _ _ _ _ (fun v => frozen_tends t v T) Guards P).
  apply tends_same; auto using frozen_val.
Qed.
Lemma slack_rate : mostly (fun t => forall r, In r (rows C) -> t0 <= t < t1 -> guarded G (X t) ->
  rate_with C true (pace C) (slack r) = Some (speed C r) -> rate (Rle t) (fun s => val (slack r) (X s)) t (val (speed C r) (X t))).
Proof.
  use (mostly_unlisted exceptions).
  use (for_each (F := mostly) (calls C) _ (fun c _ => mostly_tangent (fun s => val (arg1 (snd c)) (X s)) (fun s => val (arg2 (snd c)) (X s)))).
  now_at t; intros Ties Regular r [S _]%row_checked T Guards E.
  assert (Now : frozen t t = X t) by (apply functional_extensionality; intro v; unfold frozen; now destruct (is_parameter C v)).
  eapply rate_same; [intro; apply (frozen_val _ t _ S)|now rewrite <- Now|].
  apply (val_rate_with _ _ Ready true _ (frozen t) t (pace C)); rewrite ?Now; auto.
  { intros _ v c; unfold call_at; destruct (find _ _) as [d|] eqn:F; [intros [= <-] U V|easy].
    generalize (Ties d (proj1 (find_some _ _ F))); now rewrite !(functional_extensionality (fun s => val _ (frozen t s)) _ (fun s => frozen_val _ t s U)),
      (functional_extensionality _ _ (fun s => frozen_val _ t s V)). }
  intro v; generalize (Follows v); unfold frozen, is_parameter, pace; destruct (role_of C v); intro F.
  - now apply F.
  - apply rate_const.
  - generalize (rate_const (Rle t) t (X t v)); apply rate_same; auto.
  - generalize (rate_line (Rle t) t 0 1); apply rate_same; [intro; rewrite F; ring|symmetry; exact (eq_trans (constant_ok (full C origin (X t)) 1) (Q_int 1))].
Qed.

(** The solution's point at t, with any values of the parameters. *)
Definition twin t (z : point) := allowed C z /\ forall v, is_parameter C v = false -> X t v = z v.

Lemma twin_self t : t0 <= t <= t1 -> twin t (X t). Proof. split; auto; now apply Admissible. Qed.
Lemma twin_slack t z r : twin t z -> In r (rows C) -> val (slack r) z = val (slack r) (X t).
Proof. intros [_ H] [S _]%row_checked; symmetry; now apply steady_same. Qed.
Lemma twin_admissible t z : t0 <= t <= t1 -> twin t z -> admissible z.
Proof.
  intros [_ D]%Admissible [A H]; split; auto; revert D. apply (all_at_same _ _ (steady C)); [apply (checked _ Checks)|].
  intros; now apply steady_same.
Qed.
Lemma twin_inside t z : twin t z -> inside (X t) -> inside z.
Proof. intros Z I r R; rewrite (twin_slack t); auto. Qed.

(** What holds near each twin holds of the solution near t, since the parameters range over a compact box. *)
Lemma transfer t (P : R -> point -> Prop) : t0 <= t <= t1 -> (forall K L y, K <= L -> P K y -> P L y) ->
  (forall z, twin t z -> exists K, near z (P K)) -> large (fun K => during t (fun s => P K (X s))).
Proof.
  intros T M Local. pose proof (proj1 (proj1 (Admissible t T))) as A.
  pose (lo v := match role_of C v with Varies l _ => Q2R l | _ => X t v end).
  pose (hi v := match role_of C v with Varies _ h => Q2R h | _ => X t v end).
  destruct (cover (fun d y => disturbs C y -> P (/ d) y) (indices (roles C))) with (lo := lo) (hi := hi) as (d & D & Cover).
  - intros d e y [] Holds D%Holds; revert D; now apply M, Rinv_le_contravar.
  - intro v; specialize (A v); unfold lo, hi; destruct (role_of C v); lra.
  - intros v ?; unfold lo, hi, role_of; now destruct (item_cases Stays (roles C) v) as [[]| ->].
  - intros z Z; destruct (classic (disturbs C z)) as [Noise|(d & ? & Out)%(disturbs_closed _ _ Ready)]; [|exists d; split; auto; now intros y ?%Out].
    destruct (Local z) as (K & d & D & H).
    { repeat split; auto; intro v; generalize (A v) (Z v); unfold lo, hi, is_parameter; destruct (role_of C v); intros; (easy || lra). }
    destruct (large_some (fun L => K <= L /\ / d <= L)) as (L & ? & ? & B); [exists (Rmax K (/ d)); intros L; unfold Rmax; destruct (Rle_dec _ _); lra|].
    exists (/ L); split; [now apply Rinv_0_lt_compat|]; intros y Y _; rewrite Rinv_inv. apply (M K), H; auto.
    revert Y; apply close_wider; rewrite <- (Rinv_inv d); auto using Rinv_le_contravar, Rinv_0_lt_compat.
  - exists (/ d); intros K ?. use (for_each (indices (roles C)) _ (fun v _ => frozen_tends t v T d D)).
    exists 1; split; [lra|]; intros s [[[S ?] _]%Admissible _] Near; apply (M (/ d)), Cover; auto.
    intro v; generalize (S v) (Near v) (Follows v); unfold lo, hi, frozen, is_parameter, role_of.
    destruct (item_cases Stays (roles C) v) as [[I _]| ->]; [|intros _ _ F; rewrite (F s t); lra].
    intros B N%(fun N => Rabs_def2 _ _ (N I)) _; destruct (item Stays _ v); lra.
Qed.

Section Arriving.
Variable t : R.
Hypothesis T : t0 < t <= t1.
Hypothesis Before : forall s, t0 <= s < t -> inside (X s).
Let T' : t0 <= t <= t1. Proof. lra. Qed.

Lemma closure_arrives G' r : In r (rows C) -> guarded G' (X t) -> continuous C G' (slack r) = true -> 0 <= val (slack r) (X t).
Proof. intros R Y P; apply (from_before _ _ _ _ _ T (slack_tends _ _ _ R T' Y P)); auto using row_closure. Qed.

Lemma strict_arrives G' r : In r (rows C) -> strict r = true -> guarded G' (X t) -> continuous C G' (slack r) = true ->
  rate_with C true (pace C) (slack r) = Some (speed C r) ->
  (forall z, twin t z -> exists K, near z (fun y => admissible y -> inside y -> - K * val (slack r) y <= val (speed C r) y)) ->
  0 < val (slack r) (X t).
Proof.
  intros R Strict Y P Rate Local. apply (transfer _ _ T'), large_some in Local as (K & _ & d & D & Near).
  2: intros K L y ? H A I; generalize (H A I) (row_closure _ _ _ _ I R); nra.
  destruct (just_before t0 t d) as (a & A & ?); [lra..|].
  assert (Guards : forall s, a <= s < t -> guarded G (X s)) by (intros; apply set_guarded; [apply Admissible|apply Before]; lra).
  apply (stays_positive (fun s => val (slack r) (X s)) a t K); [lra|..].
  - intros s S e E; apply (around_within (span t0 t1)); [unfold span; intros; lra|]. destruct S as [? [?| ->]].
    + apply (slack_tends G); auto; [lra|now apply row_checked].
    + now apply (slack_tends G').
  - generalize (Before a A r R); now rewrite Strict.
  - use slack_rate; now_at s; intros Rates S; eexists; split; [apply Rates; auto; lra|].
    apply Near; [split; [unfold span|apply Rabs_def1]|apply Admissible|apply Before]; lra.
Qed.

Lemma guards_arrive z : twin t z -> guarded G z.
Proof.
  intro Z; destruct (twin_admissible _ _ T' Z) as [A D]. apply (plain_guarded _ _ Ready _ _ (proj1 (checked _ Checks)) A D).
  assert (None : forall y, guarded [] y) by easy.
  intros r R; unfold plain; destruct (continuous C [] _) eqn:P; [|apply Rle_refl].
  pose proof (closure_arrives [] r R (None _) P) as Closure; rewrite <- (twin_slack _ _ _ Z R) in Closure.
  destruct (kept C r) eqn:Kept; auto. unfold fact_of; destruct (strict r) eqn:Strict; auto.
  change (0 < val (slack r) z); rewrite (twin_slack _ _ _ Z R). destruct (row_checked r R) as (_ & _ & [[_ H]|[Rate S]]).
  - rewrite Strict in H; now apply H, Admissible.
  - apply andb_prop in Kept as [_ Kept]. destruct (way_of r) eqn:Way; try easy; [unfold speed_checks in S; now rewrite Way in S|].
    apply (strict_arrives []); eauto using cofactor_near.
Qed.

Lemma arrives : inside (X t).
Proof.
  pose proof (guards_arrive _ (twin_self _ T')) as Guards.
  assert (Closure : forall r, In r (rows C) -> 0 <= val (slack r) (X t)) by (intros; apply (closure_arrives G); auto; now apply row_checked).
  intro r; induction r as [r IH] using (well_founded_ind (well_founded_ltof _ (fun r : row => Pos.to_nat (stage r)))); intro R.
  destruct (row_checked r R) as (_ & P & [[_ H]|[Rate S]]); [now apply H, Admissible|].
  destruct (strict r) eqn:Strict; [|now apply Closure]. destruct (Closure r R) as [|Zero]; auto.
  apply (strict_arrives G); auto; intros z Z. pose proof S as S'; unfold speed_checks, joins in S'; rewrite Strict in S'.
  destruct (way_of r) eqn:Way; try easy.
  - exists 0; eapply infer; [apply (strict_flow_near _ _ Ready r)|now_at y; intros; lra]; eauto using twin_admissible, guards_arrive.
    + now rewrite (twin_slack _ _ _ Z R).
    + rewrite Strict; intros j J; unfold rim; destruct (Pos.ltb_spec (stage j) (stage r)); cbn [fact_of closure_of true_fact];
        fold (val (slack j) z); rewrite (twin_slack _ _ _ Z J); [apply IH; auto; now apply Pos2Nat.inj_lt|now apply Closure].
  - apply andb_prop in S' as [[? _]%andb_prop _]; eapply (cofactor_near _ _ Ready r _ _ G); eauto using guards_arrive.
Qed.
End Arriving.

Lemma lingers t : t0 <= t < t1 -> inside (X t) -> around (fun s => t < s <= t1) t (fun s => inside (X s)).
Proof.
  intros T I; assert (T' : t0 <= t <= t1) by lra.
  assert (Twin : forall z, twin t z -> admissible z /\ inside z) by eauto using twin_admissible, twin_inside.
  assert (Rows : large (fun K => forall k, In k (rows C) -> during t (fun s =>
    strict k = false -> admissible (X s) -> worst C origin k (X s) -> K * val (slack k) (X s) <= val (speed C k) (X s)))).
  { apply for_each; intros k R.
    apply (transfer t (fun K y => strict k = false -> admissible y -> worst C origin k y -> K * val (slack k) y <= val (speed C k) y)); auto.
    - intros K L y ? H ? ? W; generalize (proj1 W); intuition nra.
    - intros z [A Z]%Twin; destruct (strict k) eqn:S; [exists 0; now now_at y|].
      destruct (closed_recovers _ _ Ready Checks k z R S A Z) as [K H]; exists K; use H; now_at y; auto. }
  apply large_some in Rows as (K & _ & (d & D & Rows)%for_each).
  destruct (large_some _ (transfer t (fun _ y => guarded G y /\ forall r, In r (rows C) -> (if strict r then 0 else - (1)) < val (slack r) y)
    T' (fun _ _ _ _ H => H) ltac:(intros z [A Z]%Twin; exists 0; use (rows_near _ _ Ready Checks _ _ A Z Rlt_0_1);
      use (guarded_near _ _ Ready _ (proj1 (proj2 (checked _ Checks))) (set_guarded _ A Z)); now_at y; auto))) as (_ & _ & e & E & Open).
  exists (Rmin d e); split; [auto using Rmin_pos|]; intros b [B [?%Rmin_Rgt_l _]%Rabs_def2].
  assert (Near : forall s c, t <= s <= b -> c > b - t -> span t0 t1 s /\ Rabs (s - t) < c).
  { intros; split; [unfold span|apply Rabs_def1]; lra. }
  assert (Closed : forall k, In k (rows C) -> strict k = false -> forall s, t <= s <= b -> 0 <= val (slack k) (X s)).
  { intro k; induction k as [k IH] using (well_founded_ind (well_founded_ltof _ (fun r : row => Pos.to_nat (stage r)))).
    intros R Strict u U. pose (l := filter (fun r : row => negb (strict r) && (stage r =? stage k)%positive) (rows C)).
    assert (L : forall r, In r l <-> In r (rows C) /\ strict r = false /\ stage r = stage k).
    { intro; unfold l; now rewrite filter_In, andb_true_iff, negb_true_iff, Pos.eqb_eq. }
    apply (gronwall l (fun r s => val (slack r) (X s)) t u K); [lra| | | |now apply L].
    - intros r [Hr _]%L s S c ?; apply (around_within (span t0 t1)); [unfold span; intros; lra|].
      apply (slack_tends G); auto; [lra|apply Open, Near; lra|now apply row_checked].
    - intros r [Hr _]%L; now apply row_closure.
    - use slack_rate; now_at s; intros Rates r (Hr & Closed & Stage)%L S N Least. assert (S' : t <= s <= b) by lra. assert (A : admissible (X s)) by (apply Admissible; lra).
      destruct (row_checked r Hr) as (_ & _ & [[_ Holds]|[Rate _]]); [apply Holds in A; rewrite Closed in A; simpl in A; lra|].
      eexists; split; [apply Rates; auto; [lra|now apply Open, Near]|].
      apply Rows; auto; [now apply Near|].
      split; auto; intros j J ?; rewrite Stage; split; intro; [apply IH; auto; now apply Pos2Nat.inj_lt|now apply Least, L]. }
  intros r R; destruct (Open b) as [_ Strict]; [apply Near; lra|]. generalize (Strict r R) (Closed r R).
  destruct (strict r); auto; intros _ Holds; apply Holds; auto; lra.
Qed.

Lemma remains : inside (X t0) -> forall t, t0 <= t <= t1 -> inside (X t).
Proof. intro I; apply real_induction; [|apply lingers]. intros t [[?| <-] ?] ?; auto; now apply arrives. Qed.
End Flows.

Definition solves (t0 t1 : R) (x x' : R -> R) : Prop :=
  (forall t, t0 <= t <= t1 -> continue_in x (fun s => t0 <= s <= t1) t) /\
  exists exceptions : list R, forall t, t0 <= t < t1 -> ~ In t exceptions -> D_in x x' (Rle t) t.

Definition evolves (X : R -> point) t0 t1 d (f : R -> R) : Prop :=
  match d with
  | State e => solves t0 t1 f (fun t => value (X t) e)
  | Ranging a b => forall t, t0 <= t <= t1 -> value (X t) a <= f t <= value (X t) b
  | Constant => forall s t, f s = f t
  | Clock => 0 <= t0 /\ forall t, f t = t
  end.

Lemma solves_continuous t0 t1 f f' : solves t0 t1 f f' -> continuous_on t0 t1 f.
Proof.
  intros [S _] t H%S e E; destruct (H e E) as (d & D & Near); exists d; split; auto; intros s [].
  destruct (Req_dec t s) as [<-|]; [apply Rabs_def1; lra|now apply Near].
Qed.

Lemma common_exceptions X t0 t1 ds fs : each (evolves X t0 t1) ds fs -> exists l, forall v e, item Constant ds v = State e ->
  forall t, t0 <= t < t1 -> ~ In t l -> D_in (item (fun _ => 0) fs v) (fun t => value (X t) e) (Rle t) t.
Proof.
  intro Each. set (regular l d f := forall e, d = State e ->
    forall t, t0 <= t < t1 -> ~ In t l -> D_in f (fun t => value (X t) e) (Rle t) t).
  enough (exists l, forall m, incl l m -> each (regular m) ds fs) as [l L].
  { exists l; apply (each_item (regular l)); [discriminate|apply L, incl_refl]. }
  revert fs Each; induction ds as [|d ds IH]; intros [|f fs]; try easy; [now exists []|]. intros [First [l L]%IH].
  destruct d; try (exists l; split; [discriminate|auto]). destruct First as (_ & k & K).
  exists (k ++ l); intros m [M ?]%incl_app_inv; split; auto. intros ? [= <-] t T N; apply K; auto.
Qed.

Theorem flow_invariance W H : valid (more_of H) -> checks_as W H flow_checks = true ->
  forall fs t0 t1, let X := at_time fs in
  holds (X t0) (assumption W) -> each (evolves X t0 t1) (declarations W) fs ->
  (forall t, t0 <= t <= t1 -> holds (X t) (disturbances W)) ->
  (forall t, t0 <= t <= t1 -> holds (X t) (region W)) -> holds (X t0) (set W) ->
  forall t, t0 <= t <= t1 -> holds (X t) (set W).
Proof.
  intros V Checks fs t0 t1 X Assumed Each Noise Domain Start t T.
  destruct (claim_exists _ _ _ _ V Checks Assumed) as (C & Test & [Ready Roles _ _ Inside Region Disturbs]).
  assert (Moves : forall v, evolves X t0 t1 (item Constant (declarations W) v) (fun s => X s v)).
  { intro v; unfold X at 2; rewrite (functional_extensionality _ _ (fun s => at_time_item fs s v)); now apply each_item. }
  assert (Alike : forall s, alike W (X t0) (X s)) by (intros s v E; specialize (Moves v); rewrite E in Moves; apply Moves).
  destruct (common_exceptions _ _ _ _ _ Each) as [exceptions Regular].
  apply Inside, (remains _ _ X t0 t1 exceptions); auto; [| |now apply Inside]; clear t T.
  - intros t T; repeat split; auto; intro v; generalize (Roles v) (Moves v).
    destruct (item Constant _ v), (role_of C v); simpl; try easy.
    + intros P M; destruct (P (X t)) as [<- <-]; auto.
    + intros _ [? ->]; lra.
  - intro v; generalize (Roles v) (Moves v) (Regular v); destruct (item Constant _ v), (role_of C v); simpl; try easy; intros P S D.
    split; [eapply solves_continuous, S|]; intros t T N G; rewrite P by auto.
    unfold X at 1; rewrite (functional_extensionality _ _ (fun s => at_time_item fs s v)); now apply (D _ eq_refl).
Qed.
