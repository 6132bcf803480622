(** Convergence: first the bounds on a solution, and then what holds at each of its cluster points.
    A [Learn] step is a chain of lemmas, as in a tree, whose last tree is ignored. *)

Inductive bound_step :=
  | Learn (t : tree) | ByValue (w level : poly) (t : tree) | ByRise (w level : poly) (t : tree)
  | ByMonotone (w : poly) (t : tree) | ByLog (w : poly).
Inductive limit_step :=
  | Note (t : tree) | ByFall (w : poly) (t : tree) | ByConstant (w : poly)
  | ByLyapunov (w first : poly) (others : list poly) (falls positive decrease : tree).
Record script := Script {
  size : positive; definedness : tree; bound_steps : list bound_step; limit_steps : list limit_step;
  target : formula; target_trees : list tree }.
Definition Done := Leaf (Number 0) [].

Section Convergence.
Variable C : claim.
Variable change : poly -> option (poly * poly).
Notation G := (guards C).
Notation smooth := (continuous C (guards C)).

Fixpoint learned (t : tree) known : option (list fact) :=
  match t with
  | Have s p a rest => if settles C known s p a then learned rest (known ++ [Is (wanted s) p]) else None
  | HaveZero p a b rest =>
    if settles C known false p a && settles C known false (neg p) b then learned rest (known ++ [Is Zero p]) else None
  | Use z i given rest => learned rest (known ++ call_lemmas (calls C) (more C) z i (map (hypothesis known) given))
  | _ => Some known
  end.
Definition among p := existsb (same p).
Definition says s p := existsb (fun f =>
  match s, f with Positive, Is Positive q | Zero, Is Zero q => same p q | _, _ => false end).
Definition some_call (test : positive -> call -> bool) :=
  existsb (fun v => match call_at (calls C) v with Some c => test v c | None => false end) (map fst (calls C)).

(** The functions [above] are bounded above. *)
Definition bounded above := beneath (calls C)
  (fun v => is_parameter C v || (among (variable v) above && among (neg (variable v)) above) || fixed C v)
  (fun c => match callee c with Inverse | Log => false | Power a => negb (Qle_bool a 0) | _ => true end).
Definition from_log above w := some_call (fun z c =>
  match callee c with
  | Log => among (arg1 c) G && (same w (arg1 c) && among (variable z) above || among (neg (variable z)) above &&
      some_call (fun v d => match callee d with Inverse => same w (variable v) && same (arg1 d) (arg1 c) | _ => false end))
  | _ => false
  end).
Definition lacks m := only (fun v => negb (v =? m)%positive).
Definition is_spare m := forallb (fun c => negb (fst c =? m)%positive &&
  lacks m (arg1 (snd c)) && lacks m (arg2 (snd c)) && lacks m (arg3 (snd c))) (calls C).
Definition with_change w (test : poly -> poly -> bool) := match change w with Some (d, s) => test d s | None => false end.

(** The functions that are bounded above, and those of them that never rise. *)
Fixpoint bounding m steps known above falling : option (list poly * list poly) :=
  match steps with
  | [] => Some (above, falling)
  | step :: rest =>
    let add (ok : bool) w falling :=
      if ok && lacks m w then bounding m rest (known ++ [Is NonNegative (sub (variable m) w)]) (w :: above) falling else None in
    match step with
    | Learn t => bind (learned t known) (fun known => bounding m rest known above falling)
    | ByValue w level t => add (only (bounded above) level && settles C known false (sub level w) t) w falling
    | ByRise w level t => add (only (bounded above) level && with_change w (fun d s =>
        lacks m d && lacks m s && settles C (known ++ [Is Positive d]) false (sub level s) t)) w falling
    | ByMonotone w t => add (with_change w (fun d _ => lacks m d && settles C known false (neg d) t)) w (w :: falling)
    | ByLog w => add (from_log above w) w falling
    end
  end.

(** A guard keeps away from 0 if its inverse or its logarithm is bounded. *)
Definition keeps_away above d := only (fixed C) d || some_call (fun v c =>
  match callee c with Inverse => same (arg1 c) d || same (neg (arg1 c)) d | Log => same (arg1 c) d | _ => false end && bounded above v).
Fixpoint poles_avoided above earlier l :=
  match l with [] => true | d :: l => continuous C earlier d && keeps_away above d && poles_avoided above (d :: earlier) l end.

Definition limiting f :=
  if atoms_pass (only (fixed C)) f || closed_in_parameters C f then f else
  match f with
  | Is Positive p => if among p G then f else if smooth p then Is NonNegative p else trivial
  | Is NonNegative p => if smooth p then f else trivial
  | _ => trivial
  end.
Fixpoint some_broken p others :=
  match others with [] => Is Positive (neg p) | q :: others => Either (Is Positive (neg p)) (some_broken q others) end.

Fixpoint concluding start falling steps known : option (list fact) :=
  match steps with
  | [] => Some known
  | step :: rest =>
    let add w (test : poly -> poly -> bool) (found : poly -> list fact) :=
      match change w with
      | Some (d, s) => if smooth w && smooth d && smooth s && test d s then concluding start falling rest (known ++ found d) else None
      | None => None
      end in
    match step with
    | Note t => bind (learned t known) (concluding start falling rest)
    | ByFall w t => add w (fun d s => settles C (known ++ [Is Positive s]) true (neg d) t) (fun _ => [Is NonNegative (neg w)])
    | ByConstant w => add w (fun d _ => steady C d && (among w falling || says Zero (neg w) known)) (fun d => [Is Zero (neg d)])
    | ByLyapunov w p others t1 t2 t3 =>
      let away := known ++ [some_broken p others] in
      add w (fun d s => forallb (steady C) (p :: others) && settles C (start ++ [Is Positive s]) false (neg d) t1 &&
        settles C away true w t2 && settles C away true (neg d) t3) (fun _ => map (Is NonNegative) (p :: others))
    end
  end.

Definition is_autonomous := forallb (fun r => match r with Moves p _ => smooth p | Ticks => false | _ => true end) (roles C).
Definition script_checks (S : script) :=
  match domain C, learned (definedness S) (hypotheses C fact_of []), facts (calls C) (target S) with
  | [], Some start, Some goals =>
    match bounding (size S) (bound_steps S) (start ++ [Is NonNegative (variable (size S))]) [] [] with
    | Some (above, falling) =>
      is_autonomous && forallb (fun d => says Positive d start) G && is_spare (size S) && forallb (atoms_pass (lacks (size S))) start &&
      forallb (bounded above) (indices (roles C)) && (if poles_avoided above [] G then true else guards_hold C (fun _ => false)) &&
      forallb (atoms_pass (steady C)) goals &&
      match concluding start falling (limit_steps S) (map limiting start) with
      | Some known => all_shown (calls C) (more C) known goals (target_trees S)
      | None => false
      end
    | None => false
    end
  | _, _, _ => false
  end.

Variable origin : point.
Hypothesis Ready : ready C origin.
Local Ltac unfold_val := unfold val in *.
Notation val := (val C origin).
Notation full := (full C origin).
Notation all_at := (all_at C origin).
Notation guarded := (guarded C origin).

Lemma one_more x known f : Forall (true_fact x) known -> true_fact x f -> Forall (true_fact x) (known ++ [f]).
Proof. intros; apply Forall_app; auto. Qed.
Lemma settled_at x known s p t : consistent (calls C) x -> settles C known s p t = true ->
  Forall (true_fact x) known -> has (wanted s) (eval x p).
Proof. intro; apply shows_ok; auto; apply Ready. Qed.
Lemma learned_ok x t : consistent (calls C) x -> forall known l, learned t known = Some l ->
  Forall (true_fact x) known -> Forall (true_fact x) l.
Proof.
  intro K; induction t; intros known l; cbn [learned]; try now intros [= <-].
  - destruct (settles _ _ _ _ _) eqn:S; [|easy]. intros L H; apply (IHt2 _ _ L), one_more, (settled_at _ _ _ _ _ K S); auto.
  - destruct (_ && _) eqn:S; [|easy]. apply andb_prop in S as [S T]. intros L H; apply (IHt3 _ _ L), one_more; auto.
    generalize (settled_at _ _ _ _ _ K S H) (settled_at _ _ _ _ _ K T H); simpl; rewrite neg_ok; lra.
  - intros L H; apply (IHt _ _ L), Forall_app; split; auto. apply call_lemmas_ok; auto; [apply Ready|].
    apply Forall_map, Forall_forall; auto using hypothesis_ok.
Qed.
Lemma says_ok x s p known : says s p known = true -> Forall (true_fact x) known -> has s (eval x p).
Proof.
  intros (f & I & S)%existsb_exists H; rewrite Forall_forall in H; apply H in I.
  destruct s, f as [[] q| |]; try easy; now rewrite (same_ok x _ _ S).
Qed.
Lemma among_ok p l : among p l = true -> exists q, In q l /\ forall y, val p y = val q y.
Proof. intros (q & I & S)%existsb_exists; exists q; split; auto; intro; now apply same_ok. Qed.
Lemma some_call_ok test : some_call test = true ->
  exists v c, test v c = true /\ forall y, full y v = result c (full y).
Proof.
  intros (v & _ & H)%existsb_exists; destruct (call_at _ v) as [c|] eqn:E; [|easy].
  exists v, c; split; auto; intro; now apply (full_consistent _ _ Ready).
Qed.
Lemma put_eval x m M p : lacks m p = true -> eval (put x m M) p = eval x p.
Proof.
  intro L; apply eval_same; revert L; apply only_ok; intros v N%negb_true_iff%Pos.eqb_neq; unfold put; now destruct (Pos.eq_dec v m).
Qed.
Lemma put_consistent x m M : is_spare m = true -> consistent (calls C) x -> consistent (calls C) (put x m M).
Proof.
  unfold is_spare; rewrite forallb_forall; intros S K v c E. pose proof (K _ _ E) as Value. unfold call_at in E.
  destruct (find _ _) as [[w d]|] eqn:F; [|easy]. injection E as ->. apply find_some in F as [I%S <-%Pos.eqb_eq]; cbn [fst snd] in *.
  apply andb_prop in I as [[[N%negb_true_iff%Pos.eqb_neq ?]%andb_prop ?]%andb_prop ?].
  unfold result; rewrite !put_eval by easy. unfold put; now destruct (Pos.eq_dec w m).
Qed.
Lemma put_facts x m M l : forallb (atoms_pass (lacks m)) l = true -> Forall (true_fact x) l -> Forall (true_fact (put x m M)) l.
Proof.
  rewrite forallb_forall, !Forall_forall; intros T H f I; generalize (T f I) (H f I); clear.
  induction f; simpl; rewrite ?andb_true_iff; try tauto. intro; now rewrite put_eval.
Qed.
Lemma put_size x m M : eval (put x m M) (variable m) = M.
Proof. rewrite variable_ok; unfold put; now destruct (Pos.eq_dec m m). Qed.

(** The solution. *)
Context {A : Type}.
Variables (time : A -> R) (X : A -> point) (first : A).
Notation late := (late time).
Notation cluster := (cluster time X).
Notation approaching := (approaching time X).
Notation along p := (fun a => val p (X a)).

Definition nearby_state d (y z : point) := forall v, is_state C v = true -> Rabs (z v - y v) < d.
Definition ends_bounded := forall p, smooth p = true -> exists K, late (fun a => Rabs (val p (X a)) <= K).

Hypothesis Endless : forall K, exists a, K <= time a.
Hypothesis First : forall a, time first <= time a.
Hypothesis Allowed : forall a, allowed C (X a).
Hypothesis Inside : forall a, inside C origin (X a).
Hypothesis Still : forall v a b, role_of C v = Stays -> X a v = X b v.
Hypothesis Changes : (forall a, guarded G (X a)) -> forall w d s, change w = Some (d, s) -> changing time (along w) (along d) (along s).
Hypothesis Dwells : (forall a, guarded G (X a)) -> is_autonomous = true -> ends_bounded -> forall d, 0 < d -> exists c, 0 < c /\
  late (fun a => exists b, time b = time a + c /\ forall u, time a <= time u < time b -> nearby_state d (X a) (X u)).

Section Bounds.
Hypothesis Guarded : forall a, guarded G (X a).
Definition all_above l := forall w, In w l -> bounded_above (along w).
Definition all_falling l := forall w, In w l -> forall a b, time a <= time b -> val w (X b) <= val w (X a).

Lemma among_above p l : all_above l -> among p l = true -> bounded_above (along p).
Proof. intros H (q & [K B]%H & E)%among_ok; exists K; intro; now rewrite E. Qed.
Lemma bounded_ok above : all_above above -> forall v, bounded above v = true -> is_bounded (fun a => full (X a) v).
Proof.
  intro H; apply beneath_ind.
  - intros v [[P|[[K U]%(among_above _ _ H) [L V]%(among_above _ _ H)]%andb_prop]%orb_prop|F]%orb_prop.
    + unfold is_parameter in P; destruct (role_of C v) as [|lo hi| |] eqn:E; try easy. exists (Rabs (Q2R lo) + Rabs (Q2R hi)); intro a.
      generalize (proj1 (Allowed a) v); rewrite full_moving, E by (easy || now rewrite E); split_Rabs; lra.
    + exists (Rabs K + Rabs L); intro a; generalize (U a) (V a); unfold_val; rewrite neg_ok, variable_ok; split_Rabs; lra.
    + exists (Rabs (full origin v)); intro a; rewrite (fixed_same _ _ Ready _ origin _ F); lra.
  - intros v c E Tame U%(bounded_eval (fun a => full (X a))) [L V]%(bounded_eval (fun a => full (X a))) [M W]%(bounded_eval (fun a => full (X a))).
    enough (is_bounded (fun a => result c (full (X a)))) as [K B] by (exists K; intro; now rewrite (full_consistent _ _ Ready _ _ _ E)).
    unfold result; destruct (callee c); try easy; cbn [applied]; try (apply (bounded_apply (unary _)); auto; intro; now apply regular_continuous).
    + apply (bounded_apply (unary _)); auto; intro; apply power_continuous. generalize (Q_le a 0); rewrite Q_0; now destruct (Qle_bool a 0).
    + destruct U as [K U]; exists (Rmax K L); intro a; generalize (U a) (V a); unfold Rmax; repeat destruct (Rle_dec _ _); lra.
    + exists (Rmax L M); intro a; generalize (V a) (W a); unfold Rmax; repeat destruct (Rle_dec _ _); lra.
Qed.
Lemma level_ok above m M level : all_above above -> only (bounded above) level = true ->
  exists K, forall a, eval (put (full (X a)) m M) level <= K.
Proof.
  intros H L; destruct (bounded_eval (fun a => put (full (X a)) m M) level) as [K B].
  - revert L; apply only_ok; intros v ?; unfold put; destruct (Pos.eq_dec v m); [exists (Rabs M); intro; lra|now apply (bounded_ok above)].
  - exists K; intro a; apply (Rle_trans _ _ _ (Rle_abs _)), B.
Qed.
Lemma from_log_ok above w : all_above above -> from_log above w = true -> bounded_above (along w).
Proof.
  intros H (z & c & T & Z)%some_call_ok; unfold result in Z; destruct (callee c); try easy. apply andb_prop in T as [P T].
  assert (E : forall a, val (arg1 c) (X a) = exp (full (X a) z)).
  { intro a; rewrite Z; symmetry; apply exp_ln, (guard_found _ _ _ _ _ (Guarded a) P). }
  apply orb_prop in T as [[S [K B]%(among_above _ _ H)]%andb_prop|[[K B]%(among_above _ _ H) (v & d & T & V)%some_call_ok]%andb_prop];
    exists (exp K); intro a; generalize (B a) (E a); unfold_val; rewrite ?neg_ok, variable_ok; intros ? U.
  - rewrite (same_ok _ _ _ S), U; now apply exp_rises.
  - unfold result in V; destruct (callee d); try easy. apply andb_prop in T as [S T].
    rewrite (same_ok _ _ _ S), variable_ok, V; cbn [applied unary]. rewrite (same_ok _ _ _ T), U, <- exp_Ropp; now apply exp_rises.
Qed.

Lemma bounding_ok m steps : is_spare m = true -> forall known above falling found, bounding m steps known above falling = Some found ->
  large (fun M => forall a, Forall (true_fact (put (full (X a)) m M)) known) -> all_above above -> all_falling falling ->
  all_above (fst found) /\ all_falling (snd found).
Proof.
  intro Spare. pose proof (fun M a => put_consistent _ m M Spare (full_consistent _ _ Ready (X a))) as K.
  induction steps as [|step steps IH]; intros known above falling found; [now intros [= <-]|]. intros E Known Above Falling.
  assert (Add : forall (ok : bool) w l,
    (if ok && lacks m w then bounding m steps (known ++ [Is NonNegative (sub (variable m) w)]) (w :: above) l else None) = Some found ->
    (ok = true -> lacks m w = true -> bounded_above (along w) /\ all_falling l) -> all_above (fst found) /\ all_falling (snd found)).
  { intros [] w l; [|easy]. destruct (lacks m w) eqn:L; [|easy]. intros B [[N W] ?]; auto. apply (IH _ _ _ _ B); auto.
    - use Known; exists N; intros M ? ? a; apply one_more; auto. cbn [true_fact has]; rewrite sub_ok, put_size, put_eval by easy.
      specialize (W a); unfold_val; lra.
    - intros p [<-|]; auto; now exists N. }
  destruct (large_some _ Known) as (M & _ & At). destruct step as [t|w level t|w level t|w t|w]; cbn [bounding] in E.
  1: { destruct (learned t known) eqn:L; [|easy]. apply (IH _ _ _ _ E); auto. use Known; apply always; intros N H a; now apply (learned_ok _ _ (K N a) _ _ L). }
  all: apply (Add _ _ _ E); clear Add E IH; unfold with_change.
  - intros [[N B]%(level_ok _ m M _ Above) S]%andb_prop L; split; auto; exists N; intro a.
    generalize (B a) (settled_at _ _ _ _ _ (K M a) S (At a)); simpl; rewrite sub_ok, (put_eval _ _ _ w) by easy; unfold_val; lra.
  - intros [[N B]%(level_ok _ m M _ Above) S]%andb_prop L; split; auto. destruct (change w) as [[d s]|] eqn:E; [|easy].
    apply andb_prop in S as [[? ?]%andb_prop S]. exists (Rmax N (val w (X first))); intro a.
    apply (held_down _ _ _ _ (Changes Guarded _ _ _ E) _ first); auto using Rmax_r. intros u _ High; apply Rnot_lt_le; intro Rises.
    apply (settled_at _ _ _ _ _ (K M u)) in S; [|apply one_more; auto; simpl; now rewrite put_eval].
    generalize S (B u) (Rmax_l N (val w (X first))); simpl; rewrite sub_ok, (put_eval _ _ _ s) by easy; unfold_val; lra.
  - destruct (change w) as [[d s]|] eqn:E; [|easy]. intros [? S]%andb_prop L.
    assert (F : forall a b, time a <= time b -> val w (X b) <= val w (X a)).
    { intros a b ?; apply (held_down _ _ _ _ (Changes Guarded _ _ _ E) _ a); auto with real. intros u _ _.
      generalize (settled_at _ _ _ _ _ (K M u) S (At u)); simpl; rewrite neg_ok, put_eval by easy; unfold_val; lra. }
    split; [exists (val w (X first)); auto|intros p [<-|]; auto].
  - split; eauto using from_log_ok.
Qed.

Lemma keeps_away_ok above d : all_above above -> In d G -> keeps_away above d = true -> exists c, 0 < c /\ forall a, c <= val d (X a).
Proof.
  intros H I [F|(v & c & [T [K B]%(bounded_ok _ H)]%andb_prop & V)%some_call_ok]%orb_prop; pose proof (fun a => Guarded a d I) as P.
  { exists (val d (X first)); split; auto; intro a; rewrite (val_fixed _ _ Ready _ (X a) _ F); lra. }
  unfold result in V; destruct (callee c); try easy; cbn [applied unary] in V.
  - assert (Low : forall a, / val d (X a) <= K).
    { intro a; generalize (B a); rewrite V, Rabs_between; unfold_val.
      apply orb_prop in T as [T|T]; rewrite <- (same_ok _ _ _ T), ?neg_ok, ?Rinv_opp; lra. }
    pose proof (fun a => Rinv_0_lt_compat _ (P a)) as Q. exists (/ K); split.
    + apply Rinv_0_lt_compat; generalize (Low first) (Q first); lra.
    + intro a; rewrite <- (Rinv_inv (val d (X a))); now apply Rinv_le_contravar.
  - exists (exp (- K)); split; [apply exp_pos|]; intro a; rewrite <- (exp_ln _ (P a)); apply exp_rises.
    generalize (B a); rewrite V, (same_ok _ _ _ T), Rabs_between; unfold_val; lra.
Qed.
End Bounds.

Lemma val_approaches z l p : guarded l z -> continuous C l p = true -> tends (approaching z) (along p) (val p z).
Proof. apply (val_tends _ _ Ready), approaching_tends. Qed.
Lemma val_passes z l p c : cluster z -> guarded l z -> continuous C l p = true -> (forall a, c <= val p (X a)) -> c <= val p z.
Proof. intros Z Y P H; apply (cluster_above time X z _ _ _ Z (val_approaches _ _ _ Y P)); now apply always. Qed.
Lemma cluster_between z v lo hi : cluster z -> (forall a, lo <= X a v <= hi) -> lo <= z v <= hi.
Proof.
  intros Z H; split; [apply (cluster_above time X z _ _ _ Z (approaching_tends _ _ _ v))|apply (cluster_below time X z _ _ _ Z (approaching_tends _ _ _ v))];
    now_at a; apply H.
Qed.
Lemma cluster_still z v a : cluster z -> role_of C v = Stays -> z v = X a v.
Proof. intros Z S; enough (X a v <= z v <= X a v) by lra. apply cluster_between; auto; intro b; rewrite (Still v a b S); lra. Qed.

Lemma poles_avoided_ok above z : (forall a, guarded G (X a)) -> all_above above -> cluster z ->
  forall l earlier, incl l G -> poles_avoided above earlier l = true -> guarded earlier z -> guarded l z.
Proof.
  intros Guarded H Z; induction l as [|d l IH]; [easy|]. intros earlier [I L]%incl_cons_inv [[P Away]%andb_prop Rest]%andb_prop Y.
  destruct (keeps_away_ok Guarded _ _ H I Away) as (c & ? & Low%(val_passes _ _ _ _ Z Y P)).
  intros e [<-|]; [lra|]. apply (IH _ L Rest); auto. intros f [<-|]; [lra|auto].
Qed.
Lemma cluster_closed z f : cluster z -> closed_in_parameters C f = true -> (forall a, true_fact (X a) f) -> true_fact z f.
Proof.
  intros Z (d & ? & Near)%(closed_near _ z) Always; apply NNPP; intro N. apply Z; exists d; split; auto. now_at a; eauto.
Qed.
Lemma cluster_disturbs z : cluster z -> disturbs C z.
Proof.
  intro Z; apply Forall_forall; intros f I; apply cluster_closed; eauto using disturbance_checked.
  intro a; revert f I; apply Forall_forall, Allowed.
Qed.
Lemma closure_guarded z : domain C = [] -> guards_hold C (fun _ => false) = true -> cluster z -> guarded G z.
Proof.
  intros D H Z; apply (plain_guarded _ _ Ready _ _ H); [|rewrite D; constructor|].
  - split; [|now apply cluster_disturbs].
    intro v; generalize (fun a => proj1 (Allowed a) v); destruct (role_of C v); auto; intro B; [now apply cluster_between|].
    apply (cluster_above time X z _ _ _ Z (approaching_tends _ _ _ v)); now apply always.
  - intros r I; unfold plain; destruct (continuous C [] _) eqn:P; [|apply Rle_refl].
    apply (val_passes z []); auto using row_closure; easy.
Qed.

Section Limits.
Hypothesis Guarded : forall a, guarded G (X a).
Hypothesis Autonomous : is_autonomous = true.
Hypothesis Boxed : forall v, In v (indices (roles C)) -> is_bounded (fun a => X a v).
Hypothesis Regular : forall z, cluster z -> guarded G z.

Lemma at_last (P : R -> A -> Prop) : (forall d e a, 0 < d <= e -> P e a -> P d a) ->
  (forall z, cluster z -> exists d, 0 < d /\ approaching z (P d)) -> exists d, 0 < d /\ late (P d).
Proof.
  apply (uniformly time Endless X _ P Boxed); intros v a b N; apply Still. now destruct (item_cases Stays (roles C) v) as [[]|].
Qed.
Lemma finally (P : A -> Prop) : (forall z, cluster z -> approaching z P) -> late P.
Proof. intro H; destruct (at_last (fun _ => P)) as (_ & _ & ?); auto. intros; exists 1; auto with real. Qed.
Lemma tends_at z p : cluster z -> smooth p = true -> tends (approaching z) (along p) (val p z).
Proof. intro; apply val_approaches; auto. Qed.
Lemma bounded_at_last : ends_bounded.
Proof.
  intros p P; destruct (at_last (fun d a => Rabs (val p (X a)) <= / d)) as (d & _ & ?); [| |eauto].
  - intros d e a [? L] ?; apply Rinv_le_contravar in L; lra.
  - intros z Z; exists (/ (Rabs (val p z) + 1)); split; [apply Rinv_0_lt_compat; generalize (Rabs_pos (val p z)); lra|].
    use (tends_at z p Z P 1 Rlt_0_1); now_at a; rewrite Rinv_inv; split_Rabs; lra.
Qed.
Lemma no_clock v : role_of C v <> Ticks.
Proof.
  unfold is_autonomous in Autonomous; rewrite forallb_forall in Autonomous; unfold role_of.
  destruct (item_cases Stays (roles C) v) as [[_ I%Autonomous]| ->]; [|easy]. now destruct (item _ _ v).
Qed.
Lemma same_state y z p : cluster z -> (forall v, is_state C v = true -> y v = z v) -> (forall v, role_of C v = Stays -> y v = X first v) ->
  steady C p = true -> val p y = val p z.
Proof.
  intros Z S T P; apply (val_same _ _ Ready _ _ _ _ P); intro v. generalize (S v) (T v) (no_clock v) (cluster_still z v first Z).
  unfold is_state, is_parameter; destruct (role_of C v); auto; try easy. intros _ U _ V; now rewrite U, V.
Qed.
Lemma limiting_ok z f : cluster z -> (forall a, true_fact (full (X a)) f) -> true_fact (full z) (limiting f).
Proof.
  intros Z H; unfold limiting; destruct (atoms_pass _ f) eqn:F.
  { apply (Forall_inv (l := [])), (all_at_same _ _ (only (fixed C)) (X first)); [simpl; now rewrite F|auto using val_fixed|now constructor]. }
  destruct (closed_in_parameters C f) eqn:W; cbn [orb].
  { apply (closed_same C z), cluster_closed; auto; [symmetry; now apply full_parameter|].
    intro a; apply (closed_same C (full (X a))); auto using full_parameter. }
  destruct f as [[] p| |]; try apply Rle_refl; [|destruct (among p G) eqn:P; [apply (guard_found _ _ _ _ _ (Regular z Z) P)|]];
    (destruct (smooth p) eqn:S; [|apply Rle_refl]); apply (val_passes z G); auto. intro a; apply Rlt_le, H.
Qed.

(** If k w falls at each cluster point with the state of z, then it loses a fixed amount after each late visit to z. *)
Lemma drifts w d s k z : change w = Some (d, s) -> smooth d = true ->
  (forall y, cluster y -> (forall v, is_state C v = true -> y v = z v) -> k * val d y < 0) ->
  exists c, 0 < c /\ approaching z (fun a => exists b, time a <= time b /\ k * (val w (X b) - val w (X a)) <= - c).
Proof.
  intros E D Falls. destruct (at_last (fun r a => nearby_state r z (X a) -> k * val d (X a) <= - r)) as (r & ? & Near).
  - intros r e a ? H N; enough (k * val d (X a) <= - e) by lra. apply H; intros v ?%N; lra.
  - intros y Y; destruct (classic (exists v, is_state C v = true /\ y v <> z v)) as [(v & S & ?)|N].
    + assert (P : 0 < Rabs (y v - z v) / 2) by (split_Rabs; lra). eexists; split; [exact P|].
      use (approaching_tends time X y v _ P); now_at a; intros ? N; specialize (N v S); exfalso; split_Rabs; lra.
    + assert (k * val d y < 0) by (apply Falls; auto; intros v ?; apply NNPP; eauto). exists (- (k * val d y) / 2); split; [lra|].
      use (tends_below _ _ (k * val d y / 2) (tends_mult _ _ _ _ (tends_const k) (tends_at y d Y D)) ltac:(lra)); now_at a; lra.
  - destruct (Dwells Guarded Autonomous bounded_at_last (r / 2)) as (c & ? & Stay); [lra|]. exists (r * c); split; [nra|].
    exists (r / 2); split; [lra|]. use Stay; use (late_onward _ _ Near); now_at a; intros Later (b & B & Short) Close.
    exists b; split; [lra|]. replace (- (r * c)) with (- r * (time b - time a)) by (rewrite B; ring).
    apply (on_average _ _ _ _ (Changes Guarded _ _ _ E)); [lra|]; intros u U; apply Later; [lra|].
    intros v S; generalize (Short u U v S) (Close v); split_Rabs; lra.
Qed.

Lemma fall_ok w d s : change w = Some (d, s) -> smooth w = true -> smooth d = true -> smooth s = true ->
  (forall z, cluster z -> 0 < val s z -> val d z < 0) -> forall z, cluster z -> val w z <= 0.
Proof.
  intros E W D S Falls z Z; apply Rnot_lt_le; intro P; set (l := val w z / 2). enough (val w z <= l) by (unfold l in *; lra).
  destruct (at_last (fun r a => l < val s (X a) -> val d (X a) <= - r)) as (r & Q & Late); [intros; lra| |].
  - intros y Y; destruct (Rlt_or_le 0 (val s y)) as [N%(Falls y Y)|N].
    + exists (- val d y / 2); split; [lra|]. use (tends_below _ _ (val d y / 2) (tends_at y d Y D) ltac:(lra)); now_at a; lra.
    + exists 1; split; [lra|]. use (tends_below _ _ l (tends_at y s Y S) ltac:(unfold l; lra)); now_at a; lra.
  - apply (cluster_below time X z _ _ _ Z (tends_at z w Z W)), (falls_below _ _ _ _ _ _ Endless (Changes Guarded _ _ _ E) Q Late).
Qed.
Lemma constant_at_last w d s l z : change w = Some (d, s) -> smooth d = true -> steady C d = true -> tends late (along w) l ->
  cluster z -> val d z = 0.
Proof.
  intros E D Steady T Z; apply NNPP; intro N. destruct (drifts w d s (- / val d z) z E D) as (c & ? & Drop).
  { intros y Y S; rewrite (same_state y z); auto using cluster_still. replace (_ * _) with (-1) by (now field); lra. }
  set (k := - / val d z) in *. apply Z; use Drop; apply approaching_late.
  use (late_onward _ _ (tends_mult _ _ _ _ (tends_const k) T (c / 2) ltac:(lra))); now_at a; intros Near (b & B & ?).
  generalize (Near a (Rle_refl _)) (Near b B); intros ?%Rabs_def2 ?%Rabs_def2; lra.
Qed.
Lemma lyapunov_at_last w d s z : change w = Some (d, s) -> smooth w = true -> smooth d = true ->
  (forall a, 0 < val s (X a) -> val d (X a) <= 0) -> cluster z -> 0 < val w z ->
  ~ forall y, cluster y -> (forall v, is_state C v = true -> y v = z v) -> 1 * val d y < 0.
Proof.
  intros E W D Falls Z P (c & ? & Drop)%(drifts w d s 1 z E D).
  destruct (monotone_limit time Endless (fun a => Rmax (val w (X a)) 0) 0) as [l T]; [|now_at a; apply Rmax_r|].
  { intros a b ?; apply Rmax_lub, Rmax_r. apply (held_down _ _ _ _ (Changes Guarded _ _ _ E) _ a); auto using Rmax_l.
    intros u _ ?; apply Falls; generalize (Rmax_r (val w (X a)) 0); lra. }
  apply Z; use Drop; use (tends_above _ _ (val w z / 2) (tends_at z w Z W) ltac:(lra)); apply approaching_late.
  use (late_onward _ _ (T (c / 2) ltac:(lra))); use (late_onward _ _ (T (val w z / 4) ltac:(lra))); now_at a; intros Near Nearer ? (b & B & ?).
  generalize (Near a (Rle_refl _)) (Near b B) (Nearer a (Rle_refl _)) (Nearer b B).
  unfold Rmax; repeat destruct (Rle_dec _ _); intros ?%Rabs_def2 ?%Rabs_def2 ?%Rabs_def2 ?%Rabs_def2; lra.
Qed.
Lemma some_broken_ok y q others : forall p, In q (p :: others) -> val q y < 0 -> true_fact (full y) (some_broken p others).
Proof.
  induction others as [|r others IH]; intros p [<-|I] ?; try easy; cbn [some_broken true_fact has]; rewrite neg_ok; unfold_val; auto; lra.
Qed.

Lemma concluding_ok start falling steps : (forall a, all_at (X a) start) -> all_falling falling -> forall known found,
  concluding start falling steps known = Some found -> (forall z, cluster z -> all_at z known) -> forall z, cluster z -> all_at z found.
Proof.
  intros Start Falling; induction steps as [|step steps IH]; intros known found; [now intros [= <-]|]. intros E Known.
  assert (Given : forall f s p t y, settles C (known ++ [f]) s p t = true -> cluster y -> true_fact (full y) f -> has (wanted s) (val p y)).
  { intros f s p t y S Y%Known ?; now apply (settles_ok _ _ Ready _ _ _ _ _ S), one_more. }
  destruct step as [t|w t|w|w p others t1 t2 t3]; cbn [concluding] in E.
  1: { destruct (learned t known) eqn:L; [|easy]. apply (IH _ _ E); intros z Z; now apply (learned_ok _ _ (full_consistent _ _ Ready z) _ _ L), Known. }
  all: destruct (change w) as [[d s]|] eqn:Change; [|easy].
  all: match type of E with (if ?ok then _ else _) = _ => destruct ok eqn:T; [|easy] end.
  all: apply andb_prop in T as [[[W D]%andb_prop S]%andb_prop T]; apply (IH _ _ E); intros z Z; apply Forall_app; split; [now apply Known|]; clear E IH.
  - constructor; auto; cbn [true_fact has]; rewrite neg_ok. enough (val w z <= 0) by (unfold_val; lra).
    apply (fall_ok w d s); auto; intros y Y P. generalize (Given _ _ _ _ y T Y P); unfold_val; simpl; rewrite neg_ok; lra.
  - constructor; auto; cbn [true_fact has]; rewrite neg_ok. apply andb_prop in T as [Steady T].
    enough (exists l, tends late (along w) l) as [l L] by apply Ropp_eq_0_compat, (constant_at_last w d s l z Change D Steady L Z).
    apply orb_prop in T as [(q & I & Same)%among_ok|T].
    + destruct (bounded_at_last w W) as [K B]. apply (monotone_limit time Endless _ (- K)); [intros; rewrite !Same; now apply Falling|].
      use B; now_at a; rewrite Rabs_between; tauto.
    + exists 0; intros e ?; apply finally; intros y Y. replace 0 with (val w y); [now apply tends_at|].
      generalize (says_ok _ _ _ _ T (Known y Y)); simpl; rewrite neg_ok; unfold_val; lra.
  - apply andb_prop in T as [[[Steady T1]%andb_prop T2]%andb_prop T3]; rewrite forallb_forall in Steady.
    apply Forall_map, Forall_forall; intros q I; apply Rnot_lt_le; intro N. apply (lyapunov_at_last w d s z); auto.
    + intros a P; generalize (settles_ok _ _ Ready (X a) _ _ _ _ T1 (one_more _ _ (Is Positive s) (Start a) P)); unfold_val; simpl; rewrite neg_ok; lra.
    + now apply (Given _ _ _ _ z T2 Z), (some_broken_ok z q).
    + intros y Y Same. assert (B : val q y < 0) by (rewrite (same_state y z); auto using cluster_still).
      generalize (Given _ _ _ _ y T3 Y (some_broken_ok y q _ _ I B)); unfold_val; simpl; rewrite neg_ok; lra.
Qed.
End Limits.

Lemma script_ok S : script_checks S = true -> exists goals, facts (calls C) (target S) = Some goals /\
  forall e, 0 < e -> late (fun a => exists z, close e z (X a) /\
    forall y, (forall v, y v = if is_state C v then z v else X a v) -> all_at y goals).
Proof.
  unfold script_checks; destruct (domain C) eqn:Domain; [|easy]. destruct (learned _ _) as [start|] eqn:L; [|easy].
  destruct (facts _ _) as [goals|]; [|easy]. destruct (bounding _ _ _ _ _) as [[above falling]|] eqn:B; [|easy].
  intros [[[[[[[Autonomous Defined]%andb_prop Spare]%andb_prop Lacks]%andb_prop Box]%andb_prop Poles]%andb_prop Steady]%andb_prop T]%andb_prop.
  destruct (concluding _ _ _ _) as [known|] eqn:Limits; [|easy]. exists goals; split; auto. rewrite forallb_forall in Defined, Box.
  assert (Start : forall a, all_at (X a) start).
  { intro a; apply (learned_ok _ _ (full_consistent _ _ Ready _) _ _ L), hypotheses_ok; auto; [apply Inside|constructor]. }
  assert (Guarded : forall a, guarded G (X a)) by (intros a d I%Defined; apply (says_ok _ _ _ _ I (Start a))).
  destruct (bounding_ok Guarded _ _ Spare _ _ _ _ B) as [Above Falling]; [|easy|easy|]; cbn [fst snd] in *.
  { exists 0; intros M ? a; apply one_more; [apply put_facts, Start; auto|]. cbn [true_fact has]; now rewrite put_size. }
  assert (Boxed : forall v, In v (indices (roles C)) -> is_bounded (fun a => X a v)).
  { intros v [K H]%Box%(bounded_ok _ Above). destruct (classic (role_of C v = Stays)) as [E|E].
    - exists (Rabs (X first v)); intro a; rewrite (Still v a first E); lra.
    - exists K; intro a; now rewrite <- (full_moving _ _ Ready (X a) v E). }
  assert (Regular : forall z, cluster z -> guarded G z).
  { intros z Z; destruct (poles_avoided _ _ _) eqn:P; [|now apply closure_guarded].
    now apply (poles_avoided_ok above z Guarded Above Z G [] (incl_refl _) P). }
  intros e E; apply (finally Boxed); intros z Z; exists e; split; auto; now_at a; intro; exists z; split; auto; intros y Y.
  apply (all_at_same _ _ (steady C) z); auto.
  - intros p P; symmetry; apply (same_state Autonomous); auto; intros v V; rewrite Y; [now rewrite V|unfold is_state; rewrite V; auto].
  - revert T; apply all_shown_holds; [apply Ready|now apply full_consistent|]. apply (concluding_ok Guarded Autonomous Boxed Regular _ _ _ Start Falling _ _ Limits); auto.
    intros x ?; apply Forall_map, Forall_forall; intros f I; apply limiting_ok; auto. intro b; revert f I; apply Forall_forall, Start.
Qed.
End Convergence.

(** P holds of a list that differs from l in the states alone, and by less than e in each. *)
Fixpoint within e ds (l : list R) (P : list R -> Prop) : Prop :=
  match ds, l with
  | State _ :: ds, a :: l => exists b, Rabs (a - b) < e /\ within e ds l (fun r => P (b :: r))
  | _ :: ds, a :: l => within e ds l (fun r => P (a :: r))
  | _, _ => P []
  end.

Lemma item_succ {A} (d a : A) l v : item d (a :: l) (Pos.succ v) = item d l v.
Proof. rewrite <- (Pos.pred_succ v) at 2; now destruct v. Qed.
Lemma within_ok e ds : forall l z (P : list R -> Prop), length ds = length l -> close e z (item 0 l) ->
  (forall r, (forall v, item 0 r v = match item Constant ds v with State _ => z v | _ => item 0 l v end) -> P r) -> within e ds l P.
Proof.
  induction ds as [|d ds IH]; intros [|a l] z P; try easy; [intros _ _ H; now apply H|]. intros [= Length] Close H.
  assert (Rest : within e ds l (fun r => P (match d with State _ => z xH | _ => a end :: r))).
  { apply (IH l (fun v => z (Pos.succ v))); auto; [intro v; rewrite <- (item_succ 0 a); apply Close|].
    intros r E; apply H; intro v; destruct (Pos.succ_pred_or v) as [->| <-]; [easy|]. now rewrite !item_succ. }
  destruct d; auto. exists (z xH); split; [apply (Close xH)|easy].
Qed.
Lemma each_length {A} (P : declaration -> A -> Prop) ds : forall l, each P ds l -> length ds = length l.
Proof. induction ds; intros [|b l]; simpl; try easy; intros []; auto. Qed.

Lemma target_reached {A} W C origin (fs : list (A -> R)) f goals e : faithful W C origin ->
  length (declarations W) = length fs -> facts (calls C) f = Some goals -> forall a, alike W origin (at_time fs a) ->
  (exists z, close e z (at_time fs a) /\ forall y, (forall v, y v = if is_state C v then z v else at_time fs a v) -> all_at C origin y goals) ->
  within e (declarations W) (map (fun f => f a) fs) (fun l => holds (item 0 l) f).
Proof.
  intros [_ Roles _ Facts _ _ _] Length F a Alike (z & Close & H). apply (within_ok _ _ _ z); auto; [rewrite Length; clear; induction fs; simpl; auto|].
  intros r E; apply (Facts _ _ goals); auto.
  - intros v V; rewrite E, V; now apply Alike.
  - apply H; intro v; rewrite E; generalize (Roles v); unfold is_state; now destruct (item Constant _ v), (role_of C v).
Qed.
