"""The ways to say no, and the resource limits."""

MAX_DIGITS = 4000  # of a numerator or a denominator in a file
MAX_DEGREE = 200  # of any polynomial that is read or computed
MAX_PRODUCT = 2_000_000  # pairs of terms multiplied in one leaf; long numbers and monomials count as several
MAX_ENTRIES = 6_000_000  # in all the tables of one leaf
MAX_ENTRY_BITS = 100_000  # of one entry of a table, or of a value at a point
MAX_TABLE_BITS = 3_000_000_000  # in all the tables of one leaf
MAX_MODEL_PAIRS = 20_000  # of terms, in a product of two Taylor models
MAX_DEPTH = 150  # of a proof tree, and of a formula
MAX_ORDER = 40  # of a Taylor polynomial, and of a derivative in a counterexample
MAX_PRECISION = 2000  # bits after the point, in the value of a function
MAX_ARGUMENT = 4096  # the size of one at which exp, sin or cos is evaluated


class Rejected(Exception):
    """The proof is not accepted. The message says where and why."""


class TooLarge(Rejected):
    """A limit of the format is passed."""


class Unchecked(TooLarge):
    """This checker will not do so much arithmetic. The proof may be valid."""


def require(condition: bool, where: str, reason: str) -> None:
    if not condition:
        raise Rejected(f"{where}: {reason}")


def limit(size: int, most: int, what: str) -> None:
    if size > most:
        raise TooLarge(f"{what} is past the limit of {most:,}")


def afford(size: int, most: int, what: str) -> None:
    if size > most:
        raise Unchecked(f"{what} is past the limit of {most:,}")


class Budget:
    """Counts the arithmetic of one leaf before it is done. So a check's time is at most linear in the proof's size."""

    def __init__(self) -> None:
        self.pairs = self.entries = self.bits = 0

    def multiply(self, pairs: int) -> None:
        self.pairs += pairs
        afford(self.pairs, MAX_PRODUCT, "the number of terms in an expanded product")

    def spend(self, entries: int, bits: int) -> None:
        self.entries += entries
        self.bits += entries * bits
        afford(self.entries, MAX_ENTRIES, "the size of a leaf's tables")
        afford(bits, MAX_ENTRY_BITS, "the number of bits in a Bernstein coefficient")
        afford(self.bits, MAX_TABLE_BITS, "the number of bits in a leaf's tables")
