"""Random programs of the core language, with every kind of expression and statement."""

from plcproof.core.expressions import Binary, Choose, Const, Element, Not, Op, ShiftRight, Var, Wrap
from plcproof.core.model import build_model
from plcproof.core.program import Builder, Program, Record, Role, Variable
from plcproof.core.statements import SKIP, Assign, AssignElement, Block, Exit, Fault, If, Loop, Routine, sequence
from plcproof.core.types import Bits, Scalar
from plcproof.source.text import Place, Source

SOURCE = Source("random.st", "")


class Generator:
    def __init__(self, chance):
        self.chance, self.builder = chance, Builder()
        self.variables = [self.variable(Role.INPUT if at < 3 else Role.INTERNAL) for at in range(7)]

    def variable(self, role, bits=None):
        bits = bits or Bits(self.chance.choice((1, 1, 2, 3, 5, 8)), self.chance.random() < 0.5)
        name, initial = f"v{len(self.builder.variables)}", self.chance.randint(bits.low, bits.high)
        return self.builder.variable(Variable(name, Scalar("T", "integer", bits), role, None, initial))

    def site(self, kind):
        return self.builder.site(kind, Place(SOURCE, len(self.builder.sites) + 1, 1))

    def cells(self):
        return tuple(self.chance.sample(self.variables, 3))

    def expression(self, depth=3):
        chance = self.chance
        if depth == 0 or chance.random() < 0.15:
            return Var(chance.choice(self.variables)) if chance.random() < 0.75 else Const(chance.randint(-9, 9))
        a, b, c = (self.expression(depth - 1) for _ in range(3))
        others = [Not(a), Wrap(Bits(chance.randint(1, 6), chance.random() < 0.5), a), Choose(a, b, c)]
        others += [ShiftRight(chance.randint(0, 4), a), Element(self.cells(), a)]
        return Binary(chance.choice(list(Op)), a, b) if chance.random() < 0.65 else chance.choice(others)

    def statements(self, depth, labels):
        return sequence(self.statement(depth, labels) for _ in range(self.chance.randint(1, 3)))

    def statement(self, depth, labels):
        chance = self.chance
        kind = chance.choice(
            ["assign"] * 4 + ["element", "leave"] + ["if", "if", "block", "loop", "routine"] * (depth > 0)
        )
        if kind == "assign":
            return Assign(chance.choice(self.variables), self.expression(), None)
        if kind == "element":
            return AssignElement(self.cells(), self.expression(1), self.expression(2), None)
        if kind == "leave":
            leave = Exit(chance.choice(labels), None) if labels else Fault(self.site("division_by_zero"))
            return If(Binary(Op.EQ, self.expression(1), Const(1)), leave, SKIP, None)
        if kind == "if":
            return If(self.expression(2), self.statements(depth - 1, labels), self.statements(depth - 1, labels), None)
        if kind == "routine":
            return Routine("part", self.statements(depth - 1, []))
        label = self.builder.label()
        body = self.statements(depth - 1, [*labels, label])
        if kind == "block":
            return Block(label, body)
        left = self.variable(Role.INTERNAL, Bits(2, signed=False))
        test = If(Binary(Op.LE, Var(left), Const(0)), Exit(label, None), SKIP, None)
        count = Assign(left, Binary(Op.SUB, Var(left), Const(1)), None)
        loop = Loop(label, self.site("endless_loop"), sequence([test, count, body]))
        return sequence([Assign(left, self.expression(1), None), loop])


def random_model(chance):
    generator = Generator(chance)
    body = sequence(generator.statement(2, []) for _ in range(4))
    built = generator.builder
    return build_model(Program("P", "iec", tuple(built.variables), body, tuple(built.sites), (), Record({}), 10))


def random_inputs(chance, model):
    return {x: chance.randint(model.storage[x].low, model.storage[x].high) for x in model.inputs}
