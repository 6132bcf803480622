(** Limits, and the three arguments along a line: induction, compactness and Grönwall's. *)

Lemma Rabs_between u K : Rabs u <= K <-> - K <= u <= K. Proof. split_Rabs; lra. Qed.
Lemma Rabs_times u v K L : Rabs u <= K -> Rabs v <= L -> - (K * L) <= u * v <= K * L.
Proof. intros; apply Rabs_between; rewrite Rabs_mult; apply Rmult_le_compat; auto using Rabs_pos. Qed.

Class Filter {A} (F : (A -> Prop) -> Prop) := {
  always : forall P : A -> Prop, (forall a, P a) -> F P;
  infer : forall P Q : A -> Prop, F P -> F (fun a => P a -> Q a) -> F Q }.
#[export] Hint Mode Filter ! ! : typeclass_instances.

Ltac use H := eapply infer; [exact H|]; cbv beta.
Ltac now_at a := apply always; intro a.

Lemma for_each {A I F} `{Filter A F} (l : list I) (P : I -> A -> Prop) :
  (forall i, In i l -> F (P i)) -> F (fun a => forall i, In i l -> P i a).
Proof.
  induction l as [|i l IH]; intro E; [now apply always|].
  use (E i (or_introl eq_refl)); use (IH (fun j J => E j (or_intror J))). apply always; intros a ? ? j [<-|]; auto.
Qed.

Definition small {A} (B : R -> A -> Prop) (P : A -> Prop) := exists d, 0 < d /\ forall a, B d a -> P a.
Lemma small_filter {A} (B : R -> A -> Prop) : (forall d e a, 0 < d <= e -> B d a -> B e a) -> Filter (small B).
Proof.
  intro M; split; [exists 1; auto with real|]. intros P Q (d & D & HP) (e & E & HQ); exists (Rmin d e).
  pose proof (Rmin_pos _ _ D E); split; auto; intros a Ba. apply HQ, HP; revert Ba; apply M; auto using Rmin_l, Rmin_r.
Qed.

Definition around (D : R -> Prop) t := small (fun d s => D s /\ Rabs (s - t) < d).
Definition close d (z y : point) := forall v, Rabs (y v - z v) < d.
Definition near z := small (fun d => close d z).
Definition large (P : R -> Prop) := exists K, forall L, K <= L -> P L.

Lemma close_wider d e z y : d <= e -> close d z y -> close e z y. Proof. intros ? H v; specialize (H v); lra. Qed.
#[export] Instance around_filter D t : Filter (around D t). Proof. apply small_filter; intuition lra. Qed.
#[export] Instance near_filter z : Filter (near z). Proof. apply small_filter; intros d e a [_ ?]; now apply close_wider. Qed.
#[export] Instance large_filter : Filter large.
Proof.
  split; [exists 0; auto|]. intros P Q [K HP] [L HQ]; exists (Rmax K L); intros M ?.
  generalize (Rmax_l K L) (Rmax_r K L); intros; apply HQ, HP; lra.
Qed.
Lemma large_some P : large P -> exists K, 0 < K /\ P K.
Proof. intros [K H]; exists (Rabs K + 1); split; [|apply H]; split_Rabs; lra. Qed.
Lemma large_times a b : 0 < a -> large (fun K => b <= K * a).
Proof. intro; exists (b / a); intros K ?. assert (b / a * a = b) by (field; lra); nra. Qed.
Lemma around_within (D E : R -> Prop) t P : (forall s, E s -> D s) -> around D t P -> around E t P.
Proof. intros S (d & ? & H); exists d; intuition. Qed.

Definition tends {A} (F : (A -> Prop) -> Prop) (f : A -> R) l := forall e, 0 < e -> F (fun a => Rabs (f a - l) < e).

Lemma tends_limit D t f l : tends (around D t) f l <-> limit1_in f D l t.
Proof. split; intro H; exact H. Qed.

Section Tends.
Context {A F} `{Filter A F}.

Lemma tends_same f g l m : (forall a, f a = g a) -> l = m -> tends F f l -> tends F g m.
Proof. intros E <- T e P; use (T e P); now_at a; now rewrite E. Qed.
Lemma tends_const c : tends F (fun _ => c) c. Proof. intros e ?; now_at a; split_Rabs; lra. Qed.
Lemma tends_plus f g l m : tends F f l -> tends F g m -> tends F (fun a => f a + g a) (l + m).
Proof. intros S T e ?; assert (P : 0 < e / 2) by lra. use (S _ P); use (T _ P); now_at a; intros; split_Rabs; lra. Qed.
Lemma tends_apply h f l : continuity_pt h l -> tends F f l -> tends F (fun a => h (f a)) (h l).
Proof.
  intros C T e P; destruct (C e P) as (d & D & N). use (T d D); now_at a; intro.
  destruct (Req_dec l (f a)) as [<-|]; [split_Rabs; lra|now apply N].
Qed.
Lemma tends_opp f l : tends F f l -> tends F (fun a => - f a) (- l).
Proof. apply (tends_apply (fun u => - u)); reg. Qed.
Lemma tends_mult f g l m : tends F f l -> tends F g m -> tends F (fun a => f a * g a) (l * m).
Proof.
  intros S T; assert (Q : forall k u, continuity_pt (fun u => k * (u * u)) u) by (intros; reg).
  generalize (tends_plus _ _ _ _ (tends_apply _ _ _ (Q (1 / 4) _) (tends_plus _ _ _ _ S T))
    (tends_apply _ _ _ (Q (- 1 / 4) _) (tends_plus _ _ _ _ S (tends_opp _ _ T)))).
  apply tends_same; intros; field.
Qed.
Lemma tends_max f g l m : tends F f l -> tends F g m -> tends F (fun a => Rmax (f a) (g a)) (Rmax l m).
Proof.
  intros S T e P; use (S _ P); use (T _ P); now_at a; intros [? ?]%Rabs_def2 [? ?]%Rabs_def2.
  unfold Rmax; destruct (Rle_dec _ _), (Rle_dec _ _); apply Rabs_def1; lra.
Qed.
Lemma tends_above f l c : tends F f l -> c < l -> F (fun a => c < f a).
Proof. intros T P%Rlt_Rminus; use (T _ P); now_at a; intros ?%Rabs_def2; lra. Qed.
Lemma tends_below f l c : tends F f l -> l < c -> F (fun a => f a < c).
Proof. intros T P%Rlt_Rminus; use (T _ P); now_at a; intros ?%Rabs_def2; lra. Qed.
End Tends.

(** The derivative of f at t, along the times D. *)
Definition rate D f t l := D_in f (fun _ => l) D t.

Lemma rate_same D f g t l m : (forall s, f s = g s) -> l = m -> rate D f t l -> rate D g t m.
Proof. intros E <-; apply (tends_same (F := around (D_x D t) t)); auto; intro; now rewrite !E. Qed.
Lemma rate_everywhere f t l : rate no_cond f t l <-> derivable_pt_lim f t l.
Proof. apply (derivable_pt_lim_D_in f (fun _ => l)). Qed.
Lemma rate_const D t c : rate D (fun _ => c) t 0. Proof. apply Dconst. Qed.
Lemma rate_plus D f g t l m : rate D f t l -> rate D g t m -> rate D (fun s => f s + g s) t (l + m).
Proof. apply (Dadd D (fun _ => l) (fun _ => m)). Qed.
Lemma rate_mult D f g t l m : rate D f t l -> rate D g t m -> rate D (fun s => f s * g s) t (l * g t + f t * m).
Proof. apply (Dmult D (fun _ => l) (fun _ => m)). Qed.
Lemma rate_apply D h f t l m : derivable_pt_lim h (f t) m -> rate D f t l -> rate D (fun s => h (f s)) t (l * m).
Proof.
  intros H%(derivable_pt_lim_D_in h (fun _ => m)) T e P.
  generalize (Dcomp _ _ _ _ _ _ _ T H e P); apply around_within; unfold D_x, Dgf, no_cond; tauto.
Qed.
Lemma rate_line D t c k : rate D (fun s => c + s * k) t k.
Proof.
  generalize (rate_plus D _ _ t _ _ (rate_const D t c) (rate_mult D _ _ t 1 _ (Dx D t) (rate_const D t k))).
  apply rate_same; auto; ring.
Qed.
Lemma rate_exp D t c k : rate D (fun s => c * exp (s * k)) t (k * (c * exp (t * k))).
Proof.
  generalize (rate_mult D _ _ t _ _ (rate_const D t c) (rate_apply D exp _ t _ _ (derivable_pt_lim_exp _) (rate_line D t 0 k))).
  apply rate_same; intros; rewrite !Rplus_0_l; ring.
Qed.

Lemma real_induction a b (P : R -> Prop) :
  (forall t, a <= t <= b -> (forall s, a <= s < t -> P s) -> P t) ->
  (forall t, a <= t < b -> P t -> around (fun s => t < s <= b) t P) -> forall t, a <= t <= b -> P t.
Proof.
  intros Closed Open t T. set (E u := u <= b /\ forall s, a <= s < u -> P s).
  assert (A : E a) by (split; intros; lra).
  destruct (completeness E) as (m & Upper & Least); [exists b; now intros u []|eauto|].
  assert (M : a <= m <= b) by (split; [auto|apply Least; now intros u []]).
  assert (Before : forall s, a <= s < m -> P s).
  { intros s S; apply NNPP; intro N. enough (m <= s) by lra. apply Least; intros u [_ U].
    apply Rnot_lt_le; intro; apply N, U; lra. }
  assert (Upto : forall s, a <= s <= m -> P s) by (intros s [? [?| ->]]; auto).
  destruct (Rle_or_lt t m); [apply Upto; lra|]. destruct (Open m) as (d & D & After); [lra|apply Upto; lra|].
  enough (Rmin (m + d) b <= m) by (unfold Rmin in *; destruct (Rle_dec _ _); lra).
  apply Upper; split; [apply Rmin_r|]. intros s [? S]; generalize (Rmin_l (m + d) b) (Rmin_r (m + d) b); intros.
  destruct (Rle_or_lt s m); [apply Upto|apply After; split_Rabs]; lra.
Qed.

Lemma just_before a t d : a < t -> 0 < d -> exists s, a <= s < t /\ t - d < s.
Proof. intros; exists (Rmax a (t - d / 2)); unfold Rmax; destruct (Rle_dec _ _); lra. Qed.
Lemma just_after a t d : a < t -> 0 < d -> exists s, a < s <= t /\ s < a + d.
Proof. intros; exists (Rmin t (a + d / 2)); unfold Rmin; destruct (Rle_dec _ _); lra. Qed.

Lemma isolated (l : list R) t : around (fun s => s <> t) t (fun s => ~ In s l).
Proof.
  eapply infer; [apply (for_each l (fun u s => s <> u))|now_at s; intros H I; now apply (H s)].
  intros u _; destruct (Req_dec u t) as [->|]; [exists 1; split; [lra|tauto]|].
  exists (Rabs (u - t)); split; [apply Rabs_pos_lt; lra|]; intros s [_ ?] ->; lra.
Qed.

Lemma cover_line a b (S : R -> R -> Prop) : a <= b -> (forall d e r, 0 < d <= e -> S e r -> S d r) ->
  (forall t, a <= t <= b -> exists d, 0 < d /\ forall r, t - d < r < t + d -> S d r) ->
  exists d, 0 < d /\ forall r, a - d < r < b + d -> S d r.
Proof.
  intros AB M L. apply (real_induction a b (fun t => exists d, 0 < d /\ forall r, a - d < r < t + d -> S d r)); [| |lra].
  - intros t T IH; destruct (L t T) as (d & D & H). destruct T as [[T| <-] _]; [|eauto].
    destruct (just_before a t d T D) as (s & (e & E & G)%IH & ?). exists (Rmin d e).
    generalize (Rmin_pos _ _ D E) (Rmin_l d e) (Rmin_r d e); split; auto; intros r ?.
    destruct (Rle_or_lt r s); [apply (M _ e), G|apply (M _ d), H]; lra.
  - intros t T (d & D & H); exists (d / 2); split; [lra|]; intros s [_ ?%Rabs_def2].
    exists (d / 2); split; [lra|]; intros; apply (M _ d), H; lra.
Qed.

Definition put (y : point) u r : point := fun v => if Pos.eq_dec v u then r else y v.

(** A box is compact. It is wide in the directions vs alone. *)
Lemma cover (P : R -> point -> Prop) vs : (forall d e y, 0 < d <= e -> P e y -> P d y) ->
  forall lo hi : point, (forall v, lo v <= hi v) -> (forall v, ~ In v vs -> lo v = hi v) ->
  (forall z, (forall v, lo v <= z v <= hi v) -> exists d, 0 < d /\ forall y, close d z y -> P d y) ->
  exists d, 0 < d /\ forall y, (forall v, lo v - d < y v < hi v + d) -> P d y.
Proof.
  intro M; induction vs as [|u vs IH]; intros lo hi O Thin L.
  - destruct (L lo) as (d & D & H); [auto with real|]. exists d; split; auto; intros y Y; apply H; intro v.
    specialize (Y v); rewrite <- Thin in Y by easy; apply Rabs_def1; lra.
  - destruct (cover_line (lo u) (hi u)
      (fun d r => forall y, y u = r -> (forall v, v <> u -> lo v - d < y v < hi v + d) -> P d y)) as (d & D & H); auto.
    + intros d e r ? H y ? Y; apply (M _ e), H; auto; intros v ?%Y; lra.
    + intros t T; destruct (IH (put lo u t) (put hi u t)) as (d & D & H); unfold put in *.
      * intro v; destruct (Pos.eq_dec v u); auto with real.
      * intros v ?; destruct (Pos.eq_dec v u); auto. apply Thin; intros [|]; auto.
      * intros z Z; apply L; intro v; specialize (Z v); destruct (Pos.eq_dec v u); subst; lra.
      * exists d; split; auto; intros r ? y <- Y; apply H; intro v; destruct (Pos.eq_dec v u); subst; auto.
    + exists d; split; auto; intros y Y; apply (H (y u)); auto.
Qed.

Definition span a b (s : R) := a <= s <= b.
Definition continuous_on a b f := forall t, a <= t <= b -> tends (around (span a b) t) f (f t).

Lemma from_before a b t f l : a < t <= b -> tends (around (span a b) t) f l -> (forall s, a <= s < t -> 0 <= f s) -> 0 <= l.
Proof.
  intros [T B] C H; apply Rnot_lt_le; intros (d & D & N)%(tends_below _ _ _ C).
  destruct (just_before a t d T D) as (s & S & ?). specialize (H s S). enough (f s < 0) by lra.
  apply N; unfold span; split_Rabs; lra.
Qed.

(** P holds outside finitely many thin sets. Just after a time of a thin set, there is no other. *)
Definition thin (B : R -> Prop) := forall t, B t -> around (Rlt t) t (fun s => ~ B s).
Definition mostly (P : R -> Prop) := exists l, Forall thin l /\ forall t, Forall (fun B => ~ B t) l -> P t.

#[export] Instance mostly_filter : Filter mostly.
Proof.
  split; [exists []; auto|]. intros P Q (k & ? & HP) (l & ? & HQ); exists (k ++ l); split; [now apply Forall_app|].
  intros t []%Forall_app; auto.
Qed.
Lemma mostly_not B : thin B -> mostly (fun t => ~ B t).
Proof. exists [B]; split; auto; now intros t ?%Forall_inv. Qed.
Lemma mostly_unlisted l : mostly (fun t => ~ In t l).
Proof. apply (mostly_not (fun t => In t l)); intros t _; generalize (isolated l t); apply around_within; intros; lra. Qed.

Lemma rises_after f t m : rate (Rle t) f t m -> 0 < m -> around (Rlt t) t (fun s => f t < f s).
Proof.
  intros D P; destruct (tends_above (F := around (D_x (Rle t) t) t) _ _ _ D P) as (d & ? & Q); exists d; split; auto; intros s [S ?].
  enough (0 < (f s - f t) / (s - t) * (s - t)) by (replace ((f s - f t) / (s - t) * (s - t)) with (f s - f t) in * by (field; lra); lra).
  apply Rmult_lt_0_compat; [apply Q; unfold D_x|]; lra.
Qed.

(** Where two functions are equal, so are their derivatives. *)
Definition tangent_ties D (f g : R -> R) t := forall l m, rate D f t l -> rate D g t m -> f t = g t -> l = m.

Lemma mostly_tangent f g : mostly (fun t => tangent_ties (Rle t) f g t).
Proof.
  assert (Passes : forall f g : R -> R, mostly (fun t => ~ exists l m, rate (Rle t) f t l /\ rate (Rle t) g t m /\ f t = g t /\ m < l)).
  { clear; intros f g; apply mostly_not; intros t (l & m & F & G & E & ?).
    use (rises_after _ _ _ (rate_plus _ _ _ _ _ _ F (rate_mult _ _ _ _ _ _ (rate_const _ t (-1)) G)) ltac:(lra)).
    now_at s; intros ? (_ & _ & _ & _ & ? & _); lra. }
  use (Passes f g); use (Passes g f); now_at t; intros A B l m ? ? ?.
  destruct (Rtotal_order l m) as [|[|]]; auto; [destruct A; exists m, l|destruct B; exists l, m]; auto.
Qed.
Lemma rate_max D f g t l m : rate D f t l -> rate D g t m -> (f t = g t -> l = m) ->
  rate D (fun s => Rmax (f s) (g s)) t (if Rle_dec (g t - f t) 0 then l else m).
Proof.
  intros F G Tie e E; change (around (D_x D t) t (fun s =>
    Rabs ((Rmax (f s) (g s) - Rmax (f t) (g t)) / (s - t) - (if Rle_dec (g t - f t) 0 then l else m)) < e)).
  assert (Order : around (D_x D t) t (fun s => f t <> g t -> (f s <= g s <-> f t <= g t))).
  { destruct (Req_dec (f t) (g t)); [now now_at s|]. assert (P : 0 < Rabs (f t - g t) / 2) by (split_Rabs; lra).
    use (cont_deriv _ _ _ _ F _ P : around (D_x D t) t _); use (cont_deriv _ _ _ _ G _ P : around (D_x D t) t _).
    now_at s; simpl; unfold R_dist; intros ?%Rabs_def2 ?%Rabs_def2 _; split_Rabs; lra. }
  use Order; use (F e E : around (D_x D t) t _); use (G e E : around (D_x D t) t _); now_at s; simpl; unfold R_dist, Rmax; intros A B O.
  destruct (Req_dec (f t) (g t)) as [Same|N]; [rewrite <- (Tie Same), Same in *|specialize (O N)];
    repeat destruct (Rle_dec _ _); auto; exfalso; lra.
Qed.

(** Functions that mostly rise where the least of them is between lo and hi never fall through such a level. *)
Lemma fence {I} (l : list I) (h : I -> R -> R) a b lo hi : a <= b -> (forall i, In i l -> continuous_on a b (h i)) ->
  mostly (fun t => forall i, In i l -> a <= t < b -> (forall j, In j l -> h i t <= h j t) -> lo < h i t <= hi ->
    exists m, rate (Rle t) (h i) t m /\ 0 < m) ->
  lo < hi -> (forall i, In i l -> hi <= h i a) -> forall i, In i l -> hi <= h i b.
Proof.
  intros AB C (sets & Thin & Touch) ?. pose (above c t := forall i, In i l -> c <= h i t).
  pose (lasts t := forall c, lo < c <= hi -> above c t -> around (fun s => t < s <= b) t (above c)).
  assert (Near : forall t c, a <= t < b -> forall i, In i l -> c < h i t -> around (fun s => t < s <= b) t (fun s => c <= h i s)).
  { intros t c T i In P; apply (around_within (span a b)); [unfold span; intros; lra|].
    use (tends_above (F := around (span a b) t) _ _ _ (C i In t ltac:(lra)) P); now_at s; lra. }
  enough (Keeps : forall u v, a <= u <= v -> v <= b -> (forall t, u <= t < v -> Forall (fun B => ~ B t) sets -> lasts t) ->
    forall c, lo < c <= hi -> above c u -> above c v).
  { apply (Keeps a b); try lra; intros t T Regular c ? Above; apply for_each; intros i In.
    destruct (Above i In) as [| ->]; [now apply Near|]. destruct (Touch t Regular i) as (m & D & P); auto.
    apply (around_within (Rlt t)); [tauto|]. use (rises_after _ _ _ D P); now_at s; lra. }
  clear Touch; induction Thin as [|B sets Apart _ IH]; intros u v U V Lasts c Level Start.
  - apply (real_induction u v (above c)); [| |lra].
    + intros t [[T| <-] ?] Before i In; auto. enough (0 <= h i t + - c) by lra.
      apply (from_before u v t (fun s => h i s + - c)); [lra| |intros s S; generalize (Before s S i In); lra].
      apply tends_plus, tends_const; intros e E; apply (around_within (span a b)); [unfold span; intros; lra|apply C; auto; lra].
    + intros t T Above; generalize (Lasts t T (Forall_nil _) c Level Above); apply around_within; intros; lra.
  - assert (Step : forall t, u <= t < v -> B t -> forall c, lo < c <= hi -> above c t -> around (fun s => t < s <= v) t (above c)).
    { clear c Level Start; intros t T (d & D & Free)%Apart c Level Above; exists d; split; auto; intros s [S ?%Rabs_def2] i In.
      apply Rnot_lt_le; intro Low. destruct (just_after (Rmax lo (h i s)) c ((c - Rmax lo (h i s)) / 2)) as (k & K & ?);
        [apply Rmax_lub_lt; lra|generalize (Rmax_lub_lt lo (h i s) c); lra|]. pose proof (Rmax_l lo (h i s)); pose proof (Rmax_r lo (h i s)).
      destruct (for_each (F := around _ t) l _ (fun j J => Near t k ltac:(lra) j J ltac:(generalize (Above j J); lra))) as (e & E & Soon).
      destruct (just_after t s e) as (r & ? & ?); try lra. enough (k <= h i s) by lra.
      apply (IH r s); auto; try lra; [|intro; apply Soon; split; [|apply Rabs_def1]; lra].
      intros w W ?; apply Lasts; [lra|]. constructor; auto; apply Free; split; [|apply Rabs_def1]; lra. }
    destruct (Req_dec u v) as [<-|]; auto.
    apply (IH u v); auto; intros t T Regular; destruct (classic (B t)) as [Bad|]; [|apply Lasts; auto].
    intros k K Above; destruct (Step t T Bad k K Above) as (d & ? & Soon); exists (Rmin d (v - t)); split; [apply Rmin_pos; lra|].
    intros s [? [? Close]%Rmin_Rgt_l]; apply Soon; apply Rabs_def2 in Close; split; [lra|easy].
Qed.

Lemma continuous_exp a b c k : continuous_on a b (fun s => c * exp (s * k)).
Proof. intros t _; apply (tends_apply (fun s => c * exp (s * k)) (fun s => s)); [reg|]. intros e ?; exists e; tauto. Qed.
Lemma continuous_damped f a b k : continuous_on a b f -> continuous_on a b (fun s => f s * (1 * exp (s * k))).
Proof. intros C t T; apply tends_mult; [now apply C|now apply continuous_exp]. Qed.

Lemma gronwall {I} (l : list I) (f : I -> R -> R) a b K : a <= b ->
  (forall i, In i l -> continuous_on a b (f i)) -> (forall i, In i l -> 0 <= f i a) ->
  mostly (fun t => forall i, In i l -> a <= t < b -> f i t < 0 -> (forall j, In j l -> f i t <= f j t) ->
    exists m, rate (Rle t) (f i) t m /\ K * f i t <= m) ->
  forall i, In i l -> 0 <= f i b.
Proof.
  intros AB C Start Worst i In; apply Rnot_lt_le; intro N. pose (h j s := f j s * (1 * exp (s * (- K - 1)))).
  pose proof (fun s => exp_pos (s * (- K - 1))) as P. assert (h i b < 0) by (unfold h; specialize (P b); nra).
  enough (h i b / 2 <= h i b) by lra. apply (fence l h a b (h i b)); auto; [intros; now apply continuous_damped, C| |lra|].
  - use Worst; now_at t; intros W j J T Least [_ Low]; specialize (P t). assert (f j t < 0) by (unfold h at 1 in Low; nra).
    destruct (W j) as (m & D & ?); auto; [intros k ?%Least; unfold h in *; nra|].
    eexists; split; [apply (rate_mult _ _ _ _ _ _ D (rate_exp _ _ _ _))|]. assert (0 < m - (K + 1) * f j t) by lra; nra.
  - intros j ?%Start; specialize (P a); unfold h at 2; nra.
Qed.

Lemma stays_positive f a b K : a <= b -> continuous_on a b f -> 0 < f a ->
  mostly (fun t => a <= t < b -> exists m, rate (Rle t) f t m /\ - K * f t <= m) -> 0 < f b.
Proof.
  intros AB C Start H; pose (h s := f s * (1 * exp (s * (K + 1)))). pose proof (fun s => exp_pos (s * (K + 1))) as P.
  assert (0 < h a) by (unfold h; specialize (P a); nra). enough (Kept : h a <= h b) by (unfold h at 2 in Kept; specialize (P b); nra).
  apply (fence [tt] (fun _ => h) a b 0) with (i := tt); simpl; auto with real; [intros; now apply continuous_damped|].
  use H; now_at t; intros W _ _ (m & D & ?)%W _ [Low _]; specialize (P t). assert (0 < f t) by (unfold h in Low; nra).
  eexists; split; [apply (rate_mult _ _ _ _ _ _ D (rate_exp _ _ _ _))|]. assert (0 < m + (K + 1) * f t) by lra; nra.
Qed.
