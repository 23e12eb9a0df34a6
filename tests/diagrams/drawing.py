"""Draws diagrams, and writes them as PLCopen XML."""

from xml.sax.saxutils import escape, quoteattr

HEAD = """<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201">
<fileHeader companyName="Example" productName="{product}" productVersion="1" creationDateTime="2026-01-01T00:00:00"/>
<contentHeader name="Example"><coordinateInfo><fbd><scaling x="1" y="1"/></fbd><ld><scaling x="1" y="1"/></ld>
<sfc><scaling x="1" y="1"/></sfc></coordinateInfo></contentHeader>
"""
SIMPLE = {"BOOL", "SINT", "INT", "DINT", "USINT", "UINT", "WORD", "BYTE", "TIME"}
CODESYS = "http://www.3s-software.com/plcopenxml/"


def extra(kind, inside):
    return f'<addData><data name="{CODESYS}{kind}" handleUnknown="implementation">{inside}</data></addData>'


def declared(tag, names):
    """`names` is like "a b n:INT=5 t:TON"."""
    found = []
    for entry in names.split():
        entry, _, initial = entry.partition("=")
        name, _, kind = entry.partition(":")
        kind = f"<{kind or 'BOOL'}/>" if (kind or "BOOL") in SIMPLE else f'<derived name="{kind}"/>'
        initial = f'<initialValue><simpleValue value="{initial}"/></initialValue>' if initial else ""
        found.append(f'<variable name="{name}"><type>{kind}</type>{initial}</variable>')
    return "\n".join([f"<{tag}>", *found, f"</{tag}>\n"]) if found else ""


def text(code, language="ST"):
    return f'<{language}><xhtml xmlns="http://www.w3.org/1999/xhtml">{escape(code)}</xhtml></{language}>'


def pou(body, inputs="", outputs="", local="", *, name="Main", kind="program", in_outs="", result="", more="", **named):
    """`named` has `actions` and `transitions`, each a dict of bodies."""
    lists = (("inputVars", inputs), ("outputVars", outputs), ("inOutVars", in_outs), ("localVars", local))
    interface = f"<returnType><{result}/></returnType>" * bool(result) + "".join(declared(*each) for each in lists)
    inside = f"<interface>\n{interface}</interface>"
    for tags, bodies in named.items():
        listed = (f'<{tags[:-1]} name="{key}"><body>{value}</body></{tags[:-1]}>' for key, value in bodies.items())
        inside += f"<{tags}>{''.join(listed)}</{tags}>"
    return f'<pou name="{name}" pouType="{kind}">{inside}<body>{body}</body>{more}</pou>\n'


def project(*pous, types="", configurations="", more="", product="Example"):
    return (
        HEAD.format(product=product)
        + f"<types><dataTypes>{types}</dataTypes><pous>\n{''.join(pous)}</pous></types>\n"
        + f"<instances><configurations>{configurations}</configurations></instances>{more}</project>\n"
    )


class Sheet:
    """Each method draws an element and gives its id. A source is an id, `(id, pin)`, or a list of them in parallel.

    An element is drawn below the one before it, unless `y` says where.
    """

    def __init__(self, language="LD", ids=None):
        self.language, self.elements, self._ids = language, [], iter(ids or range(1, 10**9))
        self.rail = self.add("leftPowerRail", '<connectionPointOut formalParameter=""/>') if language == "LD" else None

    def __str__(self):
        return "\n".join([f"<{self.language}>", *self.elements, f"</{self.language}>"])

    def reserve(self):
        """An id for an element that is drawn later, with `id=`."""
        return next(self._ids)

    def add(self, tag, inside="", id=None, y=None, x=0, **attributes):
        id, y = self.reserve() if id is None else id, 20 * len(self.elements) if y is None else y
        written = "".join(f" {key}={quoteattr(str(value))}" for key, value in attributes.items())
        self.elements.append(f'<{tag} localId="{id}"{written}><position x="{x}" y="{y}"/>{inside}</{tag}>')
        return id

    @staticmethod
    def wires(source):
        ends = [
            each if isinstance(each, tuple) else (each, "") for each in (source if type(source) is list else [source])
        ]
        inside = "".join(
            f'<connection refLocalId="{id}"' + f' formalParameter="{pin}"' * bool(pin) + '><position x="0" y="0"/>'
            '<position x="0" y="0"/></connection>'
            for id, pin in ends
            if id is not None
        )
        return f"<connectionPointIn>{inside}</connectionPointIn>"

    def contact(self, source, name, tag="contact", **attributes):
        inside = f"{self.wires(source)}<connectionPointOut/><variable>{escape(name)}</variable>"
        return self.add(tag, inside, **attributes)

    def coil(self, source, name, **attributes):
        return self.contact(source, name, "coil", **attributes)

    def read(self, expression, **attributes):
        return self.add(
            "inVariable", f"<connectionPointOut/><expression>{escape(expression)}</expression>", **attributes
        )

    def write(self, source, name, **attributes):
        return self.add("outVariable", f"{self.wires(source)}<expression>{name}</expression>", **attributes)

    def variable(self, source, name, **attributes):
        inside = f"{self.wires(source)}<connectionPointOut/><expression>{name}</expression>"
        return self.add("inOutVariable", inside, **attributes)

    def block(self, kind, inputs, outputs="OUT", instance=None, pins=None, more="", **attributes):
        """An input that is a string gets a variable of its own. `pins` has the attributes of some pins."""

        def pin(name, inside):
            return f'<variable formalParameter="{name}" {(pins or {}).get(name, "")}>{inside}</variable>'

        def output(name, _, variable):
            written = f"<expression>{variable}</expression>" * bool(variable)
            return pin(name, f'<connectionPointOut><relPosition x="0" y="0"/>{written}</connectionPointOut>')

        fed = [pin(name, self.wires(self.read(s) if isinstance(s, str) else s)) for name, s in inputs.items()]
        given = "".join(output(*each.partition("=>")) for each in outputs.split())
        inside = f"<inputVariables>{''.join(fed)}</inputVariables><inOutVariables/>"
        inside += f"<outputVariables>{given}</outputVariables>"
        return self.add(
            "block", inside + more, typeName=kind, **({"instanceName": instance} if instance else {}), **attributes
        )

    def connect(self, source, name):
        self.add("connector", self.wires(source), name=name)
        return self.add("continuation", "<connectionPointOut/>", name=name)

    def jump(self, source, label=None, **attributes):
        return self.add(
            "jump" if label else "return", self.wires(source), **({"label": label} if label else {}), **attributes
        )
