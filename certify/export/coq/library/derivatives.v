(** The inequalities for a periodic orbit and for convergence, about the derivatives themselves. *)

(** A Lyapunov function, along the line in the direction of the field. *)

Definition lyapunov_checks height away (falls positive decrease : tree) C :=
  match lift (calls C) false height, facts (calls C) away with
  | Some v, Some away =>
    match rate_of C (pace C) v with
    | Some d =>
      let known := hypotheses C fact_of in
      guards_hold C (fun _ => false) && settles C (known [Is Positive v]) false (neg d) falls &&
      settles C (known away) true v positive && settles C (known away) true (neg d) decrease
    | None => false
    end
  | _, _ => false
  end.

Definition ranges (x : point) d (a : R) : Prop :=
  match d with Ranging lo hi => value x lo <= a <= value x hi | Clock => False | _ => True end.
Definition advanced (x : point) h d (a : R) := match d with State e => a + h * value x e | _ => a end.
Fixpoint line x h ds (l : list R) := match ds, l with d :: ds, a :: l => advanced x h d a :: line x h ds l | _, _ => [] end.

Lemma line_item P x h ds : forall l, each P ds l -> forall v, item 0 (line x h ds l) v = advanced x h (item Constant ds v) (item 0 l v).
Proof. induction ds; intros [|b l]; simpl; try easy; intros [] [v|v|]; auto. Qed.

Theorem lyapunov_ok W H height away falls positive decrease : valid (more_of H) ->
  checks_as W H (lyapunov_checks height away falls positive decrease) = true ->
  forall l, let x := item 0 l in
  holds x (assumption W) -> each (ranges x) (declarations W) l -> holds x (disturbances W) -> holds x (region W) -> holds x (set W) ->
  exists d, derivable_pt_lim (fun h => value (item 0 (line x h (declarations W) l)) height) 0 d /\
    (0 < value x height -> d <= 0) /\ (holds x away -> 0 < value x height /\ d < 0).
Proof.
  intros V Checks l x Assumed Each Noise Domain I.
  destruct (claim_exists _ _ _ _ V Checks Assumed) as (C & Test & [Ready Roles Values Facts Inside Region Disturbs]).
  assert (Self : alike W x x) by easy. apply Inside in I; apply Region in Domain; auto.
  set (Y h := item 0 (line x h (declarations W) l)).
  assert (Line : forall h v, Y h v = advanced x h (item Constant (declarations W) v) (x v)) by (intro; now apply (line_item (ranges x))).
  assert (Start : Y 0 = x) by (apply functional_extensionality; intro v; rewrite Line; destruct (item Constant _ v); simpl; ring).
  pose proof (each_item (ranges x) 0 _ Logic.I _ Each) as Ranges; fold x in Ranges.
  assert (A : allowed C x).
  { split; auto; intro v; generalize (Roles v) (Ranges v); destruct (item Constant _ v), (role_of C v); simpl; try easy.
    intro P; now destruct (P x) as [<- <-]. }
  unfold lyapunov_checks in Test; destruct (lift _ _ height) as [p|] eqn:P; [|easy].
  destruct (facts _ away) as [fs|] eqn:F; [|easy]. destruct (rate_of _ _ p) as [d|] eqn:D; [|easy].
  apply andb_prop in Test as [[[G S1]%andb_prop S2]%andb_prop S3]. apply (inside_guarded _ _ Ready _ x) in G; auto.
  assert (Shown : forall rest s q t, settles C (hypotheses C fact_of rest) s q t = true -> all_at C x x rest -> has (wanted s) (val C x q x)).
  { intros rest s q t S ?; now apply (settles_ok _ _ Ready _ _ _ _ _ S), hypotheses_ok. }
  exists (val C x d x); rewrite (Facts _ _ _ Self F), <- (Values _ _ _ Self P); split.
  - apply rate_everywhere, (rate_same _ (fun h => val C x p (Y h)) _ _ (val C x d (Y 0))); [|now rewrite Start|].
    + intro h; apply (Values (Y h)); auto; intros v E; now rewrite Line, E.
    + apply (val_rate _ _ Ready _ _ _ (pace C)); rewrite ?Start; auto; intro v.
      apply (rate_same _ _ _ _ _ _ (fun h => eq_sym (Line h v)) eq_refl). generalize (Roles v) (Ranges v); unfold pace.
      destruct (item Constant _ v), (role_of C v); simpl; try easy; intros Same _; try apply rate_const. rewrite Same by auto; apply rate_line.
  - generalize (Shown _ _ _ _ S1) (Shown _ _ _ _ S2) (Shown _ _ _ _ S3); unfold all_at, val; rewrite neg_ok, Forall_cons_iff, Forall_nil_iff.
    simpl; intuition lra.
Qed.

(** The Jacobian of a planar field, where the field vanishes. *)

Definition partial C i := rate_of C (fun v => if (v =? i)%positive then constant 1 else []).
Definition orbit_checks (trace determinant : tree) C :=
  match role_of C 1, role_of C 2 with
  | Moves f js, Moves g ks =>
    match partial C 1 f, partial C 2 f, partial C 1 g, partial C 2 g with
    | Some a, Some b, Some c, Some d =>
      let shown p := settles C (hypotheses C fact_of [Is Zero (cleared C js (neg f)); Is Zero (cleared C ks (neg g))]) true (cleared C (js ++ ks) p) in
      guards_hold C (fun _ => false) && forallb (continuous C (guards C)) (guards C) &&
      shown (add a d) trace && shown (sub (mul a d) (mul b c)) determinant
    | _, _, _, _ => false
    end
  | _, _ => false
  end.

Lemma partial_ok C origin (Y : R -> point) i t p q h : ready C origin -> forallb (continuous C (guards C)) (guards C) = true ->
  (forall s v, Y s v = if (v =? i)%positive then s else Y t v) -> guarded C origin (guards C) (Y t) ->
  (forall s, guarded C origin (guards C) (Y s) -> val C origin p (Y s) = h s) ->
  partial C i p = Some q -> derivable_pt_lim h t (val C origin q (Y t)).
Proof.
  intros Ready Open Line G Same P. destruct (guarded_near _ _ Ready _ Open G) as (d & D & Near).
  apply (derivative_near (fun s => val C origin p (Y s)) _ _ (val C origin q (Y t)) _ d); auto.
  - intros s S; apply Same, Near; intro v; rewrite (Line s), (Line t); destruct (v =? i)%positive; auto; apply Rabs_def1; lra.
  - apply rate_everywhere; revert P; apply val_rate; auto; intro v.
    apply (rate_same _ _ _ _ _ _ (fun s => eq_sym (Line s v)) eq_refl); destruct (v =? i)%positive; [|apply rate_const].
    unfold val; evaluate; apply Dx.
Qed.

Theorem orbit_ok f g set H trace determinant : valid (more_of H) ->
  checks_as (Problem [State f; State g] Top Top set Top) H (orbit_checks trace determinant) = true ->
  forall x y, let at_ e x y := value (item 0 [x; y]) e in holds (item 0 [x; y]) set -> at_ f x y = 0 -> at_ g x y = 0 ->
  exists a b c d, derivable_pt_lim (fun u => at_ f u y) x a /\ derivable_pt_lim (fun u => at_ f x u) y b /\
    derivable_pt_lim (fun u => at_ g u y) x c /\ derivable_pt_lim (fun u => at_ g x u) y d /\ 0 < a + d /\ 0 < a * d - b * c.
Proof.
  intros V Checks x y at_ I F0 G0; set (z := item 0 [x; y]) in *.
  destruct (claim_exists _ _ _ z V Checks Logic.I) as (C & Test & [Ready Roles _ _ Inside Region Disturbs]).
  set (W := Problem _ _ _ _ _) in *.
  assert (Two : forall v, v = 1%positive \/ v = 2%positive \/ (v <> 1 /\ v <> 2)%positive /\ forall A (d a b : A), item d [a; b] v = d).
  { intros [[]|[[]|[]|]|]; auto; now repeat right. }
  assert (Alike : forall u w, alike W z (item 0 [u; w])).
  { intros u w v; destruct (Two v) as [->|[->|[_ E]]]; try easy; unfold z; now rewrite !E. }
  assert (A : allowed C z).
  { split; [|now apply Disturbs; [apply Alike|]]. intro v; generalize (Roles v); destruct (Two v) as [->|[->|[_ E]]]; cbn [declarations W]; rewrite ?E; now destruct (role_of C _). }
  apply Inside in I; [|apply Alike]. generalize (Roles 1%positive) (Roles 2%positive); unfold orbit_checks in Test.
  destruct (role_of C 1) as [p js| | |]; try easy. destruct (role_of C 2) as [q ks| | |]; try easy; intros P Q; simpl in P, Q.
  destruct (partial C 1 p) as [a|] eqn:Ea; [|easy]. destruct (partial C 2 p) as [b|] eqn:Eb; [|easy].
  destruct (partial C 1 q) as [c|] eqn:Ec; [|easy]. destruct (partial C 2 q) as [d|] eqn:Ed; [|easy].
  apply andb_prop in Test as [[[G Open]%andb_prop S1]%andb_prop S2].
  apply (inside_guarded _ _ Ready _ z) in G; auto; [|now apply Region].
  assert (Rest : all_at C z z (hypotheses C fact_of [Is Zero (cleared C js (neg p)); Is Zero (cleared C ks (neg q))])).
  { apply hypotheses_ok; auto; repeat constructor; apply (cleared_sign _ _ Ready _ _ _ Zero G); unfold val; rewrite neg_ok;
      apply Ropp_eq_0_compat; [rewrite <- F0; now apply P|rewrite <- G0; now apply Q]. }
  apply (settles_ok _ _ Ready z), cleared_sign in S1, S2; auto.
  exists (val C z a z), (val C z b z), (val C z c z), (val C z d z); repeat split.
  1, 3: eapply (partial_ok _ _ (fun u => item 0 [u; y]) 1); [..|eassumption]; auto; try (intros; now apply P + apply Q).
  3, 4: eapply (partial_ok _ _ (fun u => item 0 [x; u]) 2); [..|eassumption]; auto; try (intros; now apply P + apply Q).
  1-4: intros s v; destruct (Two v) as [->|[->|[[N1%Pos.eqb_neq N2%Pos.eqb_neq] E]]]; try easy; now rewrite ?N1, ?N2, !E.
  - revert S1; unfold val; now evaluate.
  - revert S2; unfold val; now evaluate.
Qed.
