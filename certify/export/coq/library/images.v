(** A polynomial at another point, whose base variables are [moved]. Each call of [source] becomes one of [listed]. *)

Definition substituted (image : positive -> option poly) : poly -> option poly := fold_right (fun t rest =>
  both (fold_right (fun v p => both (image v) p (fun q p => Some (mul q p))) (Some (constant (snd t))) (fst t)) rest
    (fun p q => Some (add p q))) (Some []).

Lemma substituted_ok y (z : point) image : (forall v q, image v = Some q -> eval y q = z v) ->
  forall p q, substituted image p = Some q -> eval y q = eval z p.
Proof.
  intro H; induction p as [|[m c] p IH]; intro q; cbn [substituted fold_right fst snd]; [now intros [= <-]|].
  fold (substituted image p); destruct (fold_right _ _ m) as [r|] eqn:M; [|easy]. destruct (substituted image p); [intros [= <-]|easy].
  rewrite add_ok, (IH _ eq_refl); cbn [eval fst snd]; f_equal; clear IH; revert r M.
  induction m as [|v m IH]; intro r; cbn [fold_right product]; [intros [= <-]; rewrite constant_ok; ring|].
  destruct (image v) eqn:E; [|easy]. destruct (fold_right _ (Some _) m); [intros [= <-]|easy].
  rewrite mul_ok, (H _ _ E), (IH _ eq_refl); unfold product; ring.
Qed.

Section Images.
Variables (source listed : table) (moved : positive -> option poly).

Fixpoint image_at n v : option poly :=
  match call_at source v, n with
  | None, _ => moved v
  | Some (Call f a b c), S n => let image := substituted (image_at n) in
    bind (image a) (fun a => both (image b) (image c) (fun b c => named listed (Call f a b c)))
  | _, _ => None
  end.
Definition image_of := substituted (image_at (length source)).

Lemma image_of_ok y z : consistent listed y -> consistent source z ->
  (forall v q, base source v = true -> moved v = Some q -> eval y q = z v) -> forall p q, image_of p = Some q -> eval y q = eval z p.
Proof.
  unfold base; intros Y Z Moved; apply substituted_ok; generalize (length source); intro n.
  induction n as [|n IH]; intros v q; cbn [image_at]; generalize (Moved v q) (Z v); destruct (call_at source v) as [[f a b c]|]; auto; [easy|].
  intros _ E; rewrite (E _ eq_refl); pose proof (substituted_ok _ _ _ IH) as Same.
  destruct (substituted _ a) as [a'|] eqn:A, (substituted _ b) as [b'|] eqn:B, (substituted _ c) as [c'|] eqn:D; try easy; cbn [bind both].
  intro N; generalize (named_ok _ _ Y (Call f a' b' c')); rewrite N; intros ->; unfold result; simpl.
  now rewrite (Same _ _ A), (Same _ _ B), (Same _ _ D).
Qed.
End Images.
