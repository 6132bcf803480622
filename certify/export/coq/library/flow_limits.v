(** A solution of a flow tends to the target. *)

(** On each interval [0, b], f is continuous, and g is its derivative from the right at all but finitely many times. *)
Definition primitive (f g : R -> R) := forall b, continuous_on 0 b f /\
  exists l, forall t, 0 <= t < b -> ~ In t l -> rate (Rle t) f t (g t).

Lemma barrier f g l a b : primitive f g -> 0 <= a <= b -> f a <= l -> (forall t, a <= t < b -> l < f t -> g t <= 0) -> f b <= l.
Proof.
  intros P [A B] Start Falls; destruct (P b) as (Continuous & exceptions & Rate).
  assert (Gap : forall u v, 0 <= u -> v <= b -> continuous_on u v (fun s => l + - f s)).
  { intros u v ? ? t ?; apply tends_plus, tends_opp; [apply tends_const|]. intros e E.
    apply (around_within (span 0 b)); [unfold span; intros; lra|apply Continuous; lra]. }
  enough (0 <= l + - f b) by lra.
  apply (gronwall [tt] (fun _ s => l + - f s) a b 0) with (i := tt); simpl; auto; [intros; apply Gap; lra|intros; lra|].
  use (mostly_unlisted exceptions); now_at s; intros Regular _ _ S ? _; exists (- g s); split; [|generalize (Falls s); lra].
  generalize (rate_plus _ _ _ _ _ _ (rate_const (Rle s) s l) (rate_mult _ _ _ _ _ _ (rate_const (Rle s) s (-1)) (Rate s ltac:(lra) Regular))).
  apply rate_same; intros; ring.
Qed.
Lemma primitive_tilted f g k r : primitive f g -> primitive (fun t => k * f t + (0 + t * r)) (fun t => k * g t + r).
Proof.
  intros P b; destruct (P b) as (Continuous & l & Rate); split.
  - intros t T; apply tends_plus; [apply tends_mult; auto using tends_const; apply tends_const|].
    apply (tends_apply (fun s => 0 + s * r) (fun s => s)); [reg|]. intros e ?; exists e; tauto.
  - exists l; intros t T N.
    generalize (rate_plus _ _ _ _ _ _ (rate_mult _ _ _ _ _ _ (rate_const (Rle t) t k) (Rate t T N)) (rate_line (Rle t) t 0 r)).
    apply rate_same; intros; ring.
Qed.
Lemma primitive_changing f g : primitive f g -> changing nonneg (fun t => f t) (fun t => g t) (fun t => f t).
Proof.
  intro P; split.
  - intros k r [a A] [b B]; simpl; intros ? H. enough (k * f b + (0 + b * - r) <= k * f a + (0 + a * - r)) by lra.
    apply (barrier _ _ _ a b (primitive_tilted _ _ k (- r) P)); [lra..|]. intros t T _.
    generalize (H (mknonnegreal t ltac:(lra))); simpl; lra.
  - intros l [a A] [b B]; simpl; intros ? ? H; apply (barrier _ _ _ a b P); auto. intros t T; apply (H (mknonnegreal t ltac:(lra))); simpl; lra.
  - intro a; exists a; auto with real.
Qed.

Definition flow_change C w :=
  if steady C w && continuous C (guards C) w then option_map (fun d => (d, w)) (rate_of C (pace C) w) else None.

Section FlowLimits.
Variables (C : claim) (origin : point) (X : R -> point).
Notation val := (val C origin).
Hypothesis Ready : ready C origin.
Hypothesis Guarded : forall t, 0 <= t -> guarded C origin (guards C) (X t).
Hypothesis Follows : forall v,
  match role_of C v with
  | Moves p _ => primitive (fun s => X s v) (fun s => val p (X s))
  | Ticks => False | Stays => forall s t, X s v = X t v | Varies _ _ => True
  end.

Lemma val_primitive w d : steady C w = true -> continuous C (guards C) w = true -> rate_of C (pace C) w = Some d ->
  primitive (fun s => val w (X s)) (fun s => val d (X s)).
Proof.
  intros Steady Smooth E b. pose proof (fun t s => frozen_val C origin X Ready w t s Steady) as Same. split.
  - intros t T; apply (tends_same _ _ _ _ (Same t) eq_refl), (val_tends _ _ Ready _ _ (guards C)); auto; [|apply Guarded; lra].
    intro v; generalize (Follows v); unfold frozen, is_parameter; destruct (role_of C v); intro F; [now apply F|apply tends_const| |easy].
    generalize (tends_const (F := around (span 0 b) t) (X t v)); apply tends_same; auto.
  - assert (Common : forall vs, exists l, forall v p js, In v vs -> role_of C v = Moves p js ->
      forall t, 0 <= t < b -> ~ In t l -> rate (Rle t) (fun s => X s v) t (val p (X t))).
    { induction vs as [|u vs [l L]]; [now exists []|]. generalize (Follows u); destruct (role_of C u) eqn:U; intro F.
      2-4: exists l; intros v p js [<-|]; [congruence|eauto].
      destruct (F b) as (_ & k & K); exists (k ++ l); intros v p js I V t T; rewrite in_app_iff; intro.
      destruct I as [<-|I]; [rewrite U in V; injection V as <- _; apply K|apply (L v p js)]; tauto. }
    destruct (Common (states C)) as [l L]; exists l; intros t T N.
    assert (Now : frozen C X t t = X t) by (apply functional_extensionality; intro v; unfold frozen; now destruct (is_parameter C v)).
    apply (rate_same _ _ _ _ (val d (frozen C X t t)) _ (Same t)); [now rewrite Now|].
    apply (val_rate _ _ Ready _ (frozen C X t) t (pace C)); rewrite ?Now; auto; [apply Guarded; lra|].
    intro v; generalize (Follows v) (fun p js S => L v p js (proj2 (states_ok C v) S)); unfold frozen, is_parameter, is_state, pace.
    destruct (role_of C v); intros F M; [now eapply M|apply rate_const| |easy].
    generalize (rate_const (Rle t) t (X t v)); apply rate_same; auto.
Qed.

Lemma flow_dwells : is_autonomous C = true -> ends_bounded C origin nonneg (fun t => X t) -> forall d, 0 < d -> exists c, 0 < c /\
  late nonneg (fun a => exists b : nonnegreal, nonneg b = a + c /\ forall u : nonnegreal, a <= u < b -> nearby_state C d (X a) (X u)).
Proof.
  unfold is_autonomous; rewrite forallb_forall; intros Autonomous Ends d D.
  assert (Slow : large (fun K => forall v, In v (states C) -> late nonneg (fun a =>
    forall u : nonnegreal, a <= u -> Rabs (X u v - X a v) <= K * (u - a)))).
  { apply for_each; intros v S%states_ok; generalize (Follows v); revert S; unfold is_state, role_of.
    destruct (item_cases Stays (roles C) v) as [[_ I%Autonomous]| ->]; [|easy]. destruct (item _ _ v) as [p js| | |]; try easy.
    intros _ [Mean _ _]%primitive_changing. destruct (Ends p I) as [K B%late_onward]; exists K; intros L ?; use B; now_at a; intros Later u U.
    assert (Speed : forall s : nonnegreal, a <= s < u -> 1 * val p (X s) <= L /\ -1 * val p (X s) <= L) by (intros s [?%Later%Rabs_between _]; lra).
    generalize (Mean 1 L a u U (fun s S => proj1 (Speed s S))) (Mean (-1) L a u U (fun s S => proj2 (Speed s S))); rewrite Rabs_between; lra. }
  apply large_some in Slow as (K & ? & Slow%for_each). assert (0 < d / K) by now apply Rdiv_lt_0_compat.
  assert (K * (d / K) = d) by (field; lra). exists (d / K); split; auto. use Slow; now_at a; intro Near.
  exists (mknonnegreal (a + d / K) ltac:(generalize (cond_nonneg a); lra)); split; auto; simpl; intros u [U ?] v S%states_ok.
  generalize (Near v S u U); nra.
Qed.
End FlowLimits.

Definition evolves_always (X : R -> point) d (f : R -> R) : Prop :=
  match d with
  | State e => forall t1, solves 0 t1 f (fun t => value (X t) e)
  | Ranging a b => forall t, 0 <= t -> value (X t) a <= f t <= value (X t) b
  | Constant => forall s t, f s = f t
  | Clock => False
  end.

Theorem flow_convergence W H S : valid (more_of H) -> checks_as W H (fun C => script_checks C (flow_change C) S) = true ->
  forall fs, let X := at_time fs in
  holds (X 0) (assumption W) -> each (evolves_always X) (declarations W) fs ->
  (forall t, 0 <= t -> holds (X t) (disturbances W)) -> (forall t, 0 <= t -> holds (X t) (set W)) ->
  forall e, 0 < e -> exists T, forall t, T <= t ->
  within e (declarations W) (map (fun f => f t) fs) (fun l => holds (item 0 l) (target S)).
Proof.
  intros V Checks fs X Assumed Each Noise Stay e E.
  destruct (claim_exists _ _ _ _ V Checks Assumed) as (C & Test & Faithful); pose proof Faithful as [Ready Roles _ _ Inside _ Disturbs].
  assert (Moves : forall v, evolves_always X (item Constant (declarations W) v) (fun s => X s v)).
  { intro v; unfold X at 2; rewrite (functional_extensionality _ _ (fun s => at_time_item fs s v)); now apply each_item. }
  assert (Alike : forall s, alike W (X 0) (X s)) by (intros s v K; specialize (Moves v); rewrite K in Moves; apply Moves).
  assert (Total : forall P : R -> Prop, (forall t : nonnegreal, P t) -> forall t, 0 <= t -> P t) by (intros P Q t T; apply (Q (mknonnegreal t T))).
  assert (Follows : (forall t, 0 <= t -> guarded C (X 0) (guards C) (X t)) -> forall v,
    match role_of C v with
    | Moves p _ => primitive (fun s => X s v) (fun s => val C (X 0) p (X s))
    | Ticks => False | Stays => forall s t, X s v = X t v | Varies _ _ => True
    end).
  { intros G v; generalize (Roles v) (Moves v); destruct (item Constant _ v), (role_of C v); simpl; try easy; intros P M b.
    split; [eapply solves_continuous, M|]. destruct (M b) as (_ & l & L); exists l; intros t T N. rewrite P; [now apply L|easy|apply G; lra]. }
  destruct (script_ok C (flow_change C) (X 0) Ready nonneg (fun t => X t) (mknonnegreal 0 (Rle_refl 0))) with (S := S) as (goals & F & Late); auto.
  - intro K; exists (mknonnegreal _ (Rabs_pos K)); apply Rle_abs.
  - apply cond_nonneg.
  - intros [t T]; split; auto; intro v; generalize (Roles v) (Moves v); destruct (item Constant _ v), (role_of C v); simpl; try easy.
    intros P M; destruct (P (X t)) as [<- <-]; auto.
  - intros [t T]; apply Inside; auto.
  - intros v a b K; generalize (Roles v) (Moves v); rewrite K; destruct (item Constant _ v); simpl; easy.
  - intros G w d s; generalize (Total (fun t => guarded C (X 0) (guards C) (X t)) G); clear G; intro G; unfold flow_change.
    destruct (_ && _) eqn:B; [apply andb_prop in B as []|easy]. destruct (rate_of _ _ w) eqn:D; [intros [= <- <-]|easy].
    apply (primitive_changing (fun t => val C (X 0) w (X t)) (fun t => val C (X 0) _ (X t))), val_primitive; auto; now apply Follows.
  - intro G; apply flow_dwells, Follows, (Total (fun t => guarded C (X 0) (guards C) (X t)) G).
  - destruct (Late e E) as [K Near]; exists (Rmax 0 K); intros t T. generalize (Rmax_l 0 K) (Rmax_r 0 K); intros.
    apply (target_reached _ _ _ fs _ _ _ Faithful (each_length _ _ _ Each) F t (Alike t)), (Near (mknonnegreal t ltac:(lra))); simpl; lra.
Qed.
