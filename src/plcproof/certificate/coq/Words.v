(** Exact integer arithmetic as circuits. A word is a two's complement number that is as long as it needs to be.

    logic/words.py makes the same gates in the same order. *)

From Coq Require Import ZArith List Bool.
From PlcProof Require Import Core Circuit.
Import ListNotations.

(** [Bit b w] is b + 2 * w. [Sign s] is -1 if s is true, else 0: the bit s repeated without end. *)
Inductive word := Sign (s : lit) | Bit (b : lit) (w : word).

(** [Bit], leaving out a bit that only repeats the sign. *)
Definition push (b : lit) (w : word) : word :=
  match w with Sign s => if Pos.eqb b s then w else Bit b w | _ => Bit b w end.

Definition low (w : word) : lit := match w with Sign b | Bit b _ => b end.
Definition half (w : word) : word := match w with Sign _ => w | Bit _ w' => w' end.
Fixpoint sign (w : word) : lit := match w with Sign s => s | Bit _ w' => sign w' end.
Fixpoint size (w : word) : nat := match w with Sign _ => O | Bit _ w' => S (size w') end.
Definition longer (a b : word) : nat := Nat.max (size a) (size b).

Definition zero : word := Sign no.
Definition flag (b : lit) : word := push b zero.
Fixpoint invert (w : word) : word := match w with Sign s => Sign (neg s) | Bit b w' => Bit (neg b) (invert w') end.

Fixpoint positive_word (p : positive) : word :=
  match p with xH => Bit yes zero | xO q => Bit no (positive_word q) | xI q => Bit yes (positive_word q) end.

Definition natural_word (n : N) : word := match n with N0 => zero | Npos p => positive_word p end.

Definition constant (z : Z) : word :=
  match z with Z0 => zero | Zpos p => positive_word p | Zneg p => invert (natural_word (Pos.pred_N p)) end.

Fixpoint as_constant (w : word) : option Z :=
  match w with
  | Sign s => if Pos.eqb s no then Some 0%Z else if Pos.eqb s yes then Some (-1)%Z else None
  | Bit b w' => if Pos.eqb b no then option_map Z.double (as_constant w')
                else if Pos.eqb b yes then option_map Z.succ_double (as_constant w') else None
  end.

(** * Wrapping and shifting make no gates *)

Fixpoint unsigned_bits (n : nat) (w : word) : word :=
  match n with O => zero | S m => push (low w) (unsigned_bits m (half w)) end.

Fixpoint signed_bits (n : nat) (w : word) : word :=
  match n with O => Sign (low w) | S m => push (low w) (signed_bits m (half w)) end.

Definition wrap_word (t : storage) (w : word) : word :=
  match t with
  | Unsigned n => unsigned_bits (Pos.to_nat n) w
  | Signed n => signed_bits (pred (Pos.to_nat n)) w
  | Fixed c => constant c
  end.

Fixpoint fresh_bits (n : nat) (top : M lit) : M word :=
  match n with O => s <- top ;; ret (Sign s) | S m => b <- fresh ;; w <- fresh_bits m top ;; ret (Bit b w) end.

(** Any value of the storage. *)
Definition fresh_word (t : storage) : M word :=
  match t with
  | Unsigned n => fresh_bits (Pos.to_nat n) (ret no)
  | Signed n => fresh_bits (pred (Pos.to_nat n)) fresh
  | Fixed c => ret (constant c)
  end.

(** * Bit by bit, the lowest first. [n] is at least the size of both words. *)

Fixpoint zip (f : lit -> lit -> M lit) (n : nat) (a b : word) : M word :=
  x <- f (low a) (low b) ;;
  match n with O => ret (Sign x) | S m => w <- zip f m (half a) (half b) ;; ret (push x w) end.

Definition bitwise (f : lit -> lit -> M lit) (a b : word) : M word := zip f (longer a b) a b.
Definition choose (c : lit) (a b : word) : M word := bitwise (mux c) a b.

Fixpoint add_bits (n : nat) (a b : word) (carry : lit) : M word :=
  x <- xor2 (low a) (low b) ;;
  sum <- xor2 x carry ;;
  match n with
  | O => s <- majority (low a) (low b) (neg carry) ;; ret (push sum (Sign s))
  | S m => c <- majority (low a) (low b) carry ;; w <- add_bits m (half a) (half b) c ;; ret (push sum w)
  end.

Definition add (a b : word) : M word := add_bits (longer a b) a b no.
Definition sub (a b : word) : M word := add_bits (longer a b) a (invert b) yes.

(** a < b, or a <= b if [tie] is true. *)
Fixpoint less_bits (n : nat) (a b : word) (tie : lit) : M lit :=
  match n with
  | O => majority (low a) (neg (low b)) tie
  | S m => t <- majority (neg (low a)) (low b) tie ;; less_bits m (half a) (half b) t
  end.

Definition less (a b : word) : M lit := less_bits (longer a b) a b no.

Fixpoint any_bit (w : word) (found : lit) : M lit :=
  x <- or2 found (low w) ;; match w with Sign _ => ret x | Bit _ w' => any_bit w' x end.

Definition nonzero (w : word) : M lit := any_bit w no.
Definition differ (a b : word) : M lit := d <- bitwise xor2 a b ;; nonzero d.

(** * Multiplication and division *)

Fixpoint mul_bits (a b : word) : M word :=
  match b with
  | Sign s => part <- choose s a zero ;; sub zero part
  | Bit x b' => rest <- mul_bits a b' ;; part <- choose x a zero ;; add part (push no rest)
  end.

(** A constant goes to the right, where each of its zero bits costs nothing. *)
Definition mul (a b : word) : M word := match as_constant a with Some _ => mul_bits b a | None => mul_bits a b end.

Definition negate_if (c : lit) (w : word) : M word :=
  if Pos.eqb c no then ret w else m <- sub zero w ;; choose c m w.

Definition magnitude (w : word) : M word := m <- negate_if (sign w) w ;; ret (unsigned_bits (S (size w)) m).

(** Long division of a >= 0 by b > 0: the quotient and the remainder. *)
Fixpoint divide_bits (a b : word) : M (word * word) :=
  match a with
  | Sign _ => ret (zero, zero)
  | Bit x a' =>
      upper <- divide_bits a' b ;;
      let rest := push x (snd upper) in
      d <- sub rest b ;;
      r <- choose (sign d) rest d ;;
      ret (push (neg (sign d)) (fst upper), unsigned_bits (size b) r)
  end.

Definition divide (a b : word) : M (word * word) := x <- magnitude a ;; y <- magnitude b ;; divide_bits x y.

Definition quot (a b : word) : M word :=
  qr <- divide a b ;; s <- xor2 (sign a) (sign b) ;; q <- negate_if s (fst qr) ;; c <- nonzero b ;; choose c q zero.

Definition rem (a b : word) : M word :=
  qr <- divide a b ;; r <- negate_if (sign a) (snd qr) ;; c <- nonzero b ;; choose c r a.

(** * Expressions *)

Definition blast1 (op : unary) (a : word) : M word :=
  match op with
  | Not => x <- nonzero a ;; ret (flag (neg x))
  | Wrap t => ret (wrap_word t a)
  | ShiftRight n => ret (N.iter n half a)
  end.

Definition flagged (m : M lit) : M word := x <- m ;; ret (flag x).
Definition unflagged (m : M lit) : M word := x <- m ;; ret (flag (neg x)).
Definition connect (f : lit -> lit -> M lit) (a b : word) : M word :=
  x <- nonzero a ;; y <- nonzero b ;; flagged (f x y).

Definition blast2 (op : binary) (a b : word) : M word :=
  match op with
  | Add => add a b
  | Sub => sub a b
  | Mul => mul a b
  | Quot => quot a b
  | Rem => rem a b
  | BitAnd => bitwise and2 a b
  | BitOr => bitwise or2 a b
  | BitXor => bitwise xor2 a b
  | Values.Eq => unflagged (differ a b)
  | Ne => flagged (differ a b)
  | Values.Lt => flagged (less a b)
  | Le => unflagged (less b a)
  | Values.Gt => flagged (less b a)
  | Ge => unflagged (less a b)
  | And => connect and2 a b
  | Or => connect or2 a b
  | Xor => connect xor2 a b
  | Implies => connect (fun x y => or2 (neg x) y) a b
  end.

(** The word that stands at [position], where the first of [options] stands at [here]; else [default]. *)
Fixpoint pick (position : word) (options : list word) (here : Z) (default : word) : M word :=
  match options with
  | [] => ret default
  | w :: rest => miss <- differ position (constant here) ;; d <- choose miss default w ;;
                 pick position rest (Z.succ here) d
  end.

Fixpoint blast {name : Set} (env : name -> word) (e : expr name) : M word :=
  match e with
  | Const z => ret (constant z)
  | Var x => ret (env x)
  | Unary op a => x <- blast env a ;; blast1 op x
  | Binary op a b => x <- blast env a ;; y <- blast env b ;; blast2 op x y
  | Choose c a b =>
      w <- blast env c ;; x <- nonzero w ;;
      if Pos.eqb x yes then blast env a
      else if Pos.eqb x no then blast env b
      else wa <- blast env a ;; wb <- blast env b ;; choose x wa wb
  | Element cells i =>
      position <- blast env i ;;
      match as_constant position with
      | Some z => ret (match cell_at cells z with Some x => env x | None => zero end)
      | None => pick position (map env cells) 0%Z zero
      end
  end.

Definition blast_truth {name : Set} (env : name -> word) (e : expr name) : M lit := w <- blast env e ;; nonzero w.
