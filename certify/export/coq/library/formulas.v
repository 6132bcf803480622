(** Formulas as written. [Over a js] is a, with the hint that it is no product to divide by factor by factor, and
    that its numerator is a multiple of the product of the denominators js. [Via o a b e] compares a with b, with the
    hint that their gap is e. [Sides f] is f, with the hint that each equation is two rows
    and each union is one. *)

Inductive function := Inverse | Exp | Sin | Cos | Tanh | Atan | Log | Power (a : Q) | Max | If.

Definition power (x a : R) : R := if Rle_dec x 0 then 0 else Rpower x a.
Definition unary f (u : R) : R :=
  match f with
  | Inverse => / u | Exp => exp u | Sin => sin u | Cos => cos u | Tanh => tanh u | Atan => atan u | Log => ln u
  | Power a => power u (Q2R a) | _ => 0
  end.

Inductive expr :=
  | Int (n : Z) | Dec (n : Z) (d : positive) | Var (v : positive) | Opp (a : expr) | Pow (a : expr) (n : nat)
  | Add (a b : expr) | Sub (a b : expr) | Mul (a b : expr) | Div (a b : expr) | Over (a : expr) (js : monomial)
  | Fun (f : function) (a : expr) | Sqrt (a : expr) | Abs (a : expr) | Raised (a b : expr) | Pi
  | Greater (a b : expr) | Lesser (a b : expr) | Choose (a b c d : expr).
Inductive operator := AtMost | Below | AtLeast | Above | Equal | EqualFromAbove.
Inductive formula :=
  | Top | Bottom | Atom (o : operator) (a b : expr) | Via (o : operator) (a b e : expr)
  | And (f g : formula) | Or (f g : formula) | Sides (f : formula).

Fixpoint value (x : point) (e : expr) : R :=
  match e with
  | Int n => IZR n | Dec n d => Q2R (n # d) | Var v => x v | Opp a => - value x a | Pow a n => value x a ^ n
  | Add a b => value x a + value x b | Sub a b => value x a - value x b
  | Mul a b => value x a * value x b | Div a b => value x a / value x b | Over a _ => value x a
  | Fun f a => unary f (value x a) | Sqrt a => sqrt (value x a) | Abs a => Rabs (value x a) | Pi => PI
  | Raised a b => power (value x a) (value x b)
  | Greater a b => Rmax (value x a) (value x b) | Lesser a b => Rmin (value x a) (value x b)
  | Choose a b c d => if Rle_dec (value x a) (value x b) then value x c else value x d
  end.

Definition compares o (a b : R) : Prop :=
  match o with AtMost => a <= b | Below => a < b | AtLeast => a >= b | Above => a > b | _ => a = b end.

Fixpoint holds x (f : formula) : Prop :=
  match f with
  | Top => True | Bottom => False | Atom o a b | Via o a b _ => compares o (value x a) (value x b)
  | And f g => holds x f /\ holds x g | Or f g => holds x f \/ holds x g | Sides f => holds x f
  end.

Fixpoint entails x (hypotheses : list formula) (goal : formula) : Prop :=
  match hypotheses with [] => holds x goal | h :: rest => holds x h -> entails x rest goal end.

Definition gap o a b := match o with AtMost | Below | Equal => Sub b a | _ => Sub a b end.
Definition sign_of o := match o with AtMost | AtLeast => NonNegative | Below | Above => Positive | _ => Zero end.
Definition both {A B} (a b : option A) (k : A -> A -> option B) : option B :=
  match a, b with Some a, Some b => k a b | _, _ => None end.

Lemma gap_ok x o a b : compares o (value x a) (value x b) <-> has (sign_of o) (value x (gap o a b)).
Proof. destruct o; simpl; lra. Qed.

(** Formulas at a rational point. *)

Fixpoint arithmetic e : bool :=
  match e with
  | Int _ | Dec _ _ | Var _ => true | Opp a | Pow a _ | Over a _ => arithmetic a
  | Add a b | Sub a b | Mul a b | Div a b => arithmetic a && arithmetic b | _ => false
  end.

Fixpoint rational (x : list Q) (e : expr) : Q :=
  reduce match e with
  | Int n => n # 1 | Dec n d => n # d | Var v => item 0 x v | Opp a => - rational x a
  | Pow a n => Nat.iter n (Qmult (rational x a)) 1
  | Add a b => rational x a + rational x b | Sub a b => rational x a - rational x b
  | Mul a b => rational x a * rational x b | Div a b => rational x a / rational x b | Over a _ => rational x a
  | _ => 0
  end%Q.

Fixpoint decide x (f : formula) : bool :=
  match f with
  | Top => true | Bottom => false | And f g => decide x f && decide x g | Or f g => decide x f || decide x g
  | Sides f => decide x f
  | Atom o a b | Via o a b _ =>
    let c := rational x (gap o a b) in
    arithmetic (gap o a b) &&
    match sign_of o with NonNegative => Qle_bool 0 c | Positive => negb (Qle_bool c 0) | Zero => Qeq_bool c 0 end
  end.

Record witness := Witness { place : list expr; satisfied : formula }.

Definition check_point w := forallb arithmetic (place w) && decide (map (rational []) (place w)) (satisfied w).

Lemma rational_ok x e : arithmetic e = true -> value (item 0 (map Q2R x)) e = Q2R (rational x e).
Proof.
  induction e; cbn [value rational arithmetic]; try easy; unfold Qdiv; intro A; try apply andb_prop in A as [A B];
    rewrite Q_reduce, ?Q2R_opp, ?Q2R_plus, ?Q2R_minus, ?Q2R_mult, ?Q_inv, ?Q_int, ?IHe, ?IHe1, ?IHe2; auto.
  - revert v; induction x; intros [v|v|]; simpl; auto using Q_0.
  - induction n; simpl; now rewrite ?Q_int, ?Q2R_mult, ?IHn.
Qed.

Lemma sound_at_point w : check_point w = true -> holds (item 0 (map (value (item 0 [])) (place w))) (satisfied w).
Proof.
  intros [A H]%andb_prop; revert H; rewrite forallb_forall in A.
  rewrite (map_ext_in (value (item 0 [])) (fun e => Q2R (rational [] e))) by (intros; now apply (rational_ok []), A).
  rewrite <- (map_map (rational []) Q2R).
  induction (satisfied w); cbn [decide holds]; rewrite ?andb_true_iff, ?orb_true_iff; try easy; try tauto;
    intros [B H]; revert H; rewrite gap_ok, rational_ok by easy; set (c := rational _ _); destruct (sign_of o); simpl;
    auto using Q_nonneg; try (intros ->%Qeq_bool_eq%Qeq_eqR; apply Q_0);
    generalize (Q_le c 0); rewrite Q_0; now destruct (Qle_bool c 0).
Qed.

Strategy expand [item value unary compares holds entails].

Definition Tan a := Over (Div (Fun Sin a) (Fun Cos a)) [].
Definition Sinh a := Over (Div (Sub (Fun Exp a) (Fun Exp (Opp a))) (Int 2)) [].
Definition Cosh a := Over (Div (Add (Fun Exp a) (Fun Exp (Opp a))) (Int 2)) [].
Definition Exponential a b := Fun Exp (Mul b (Fun Log a)).

Module Syntax.
Declare Scope syntax.
Notation "- a" := (Opp a) : syntax.
Infix "+" := Add : syntax.
Infix "-" := Sub : syntax.
Infix "*" := Mul : syntax.
Infix "/" := Div : syntax.
Infix "/\" := And : syntax.
Infix "\/" := Or : syntax.
End Syntax.
