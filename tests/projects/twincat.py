"""Writes the files of a TwinCAT project."""

from xml.sax.saxutils import escape

PROPERTIES = {
    "name": "38391c6d-6d4a-42f8-8ee7-9f45e5adafa8",
    "initial": "6844a48e-46c2-4cc8-a185-a478f3b99cc0",
    "parallel": "23bdaa98-72ec-41f7-817b-9dede5697086",
    "qualifier": "e174fc0d-80b0-4a9e-a530-ca239c249a50",
    "active": "700a583f-b4d4-43e4-8c14-629c7cd3bec8",
    "excluded": "01580b27-6378-448b-8ecb-0e4b795b58d6",
    "shortest": "cacf1a68-236e-47c2-b7b1-1cf9199718cb",
    "longest": "b693554c-1b01-4a8d-afde-9e3a46f7465d",
}


def part(tag, name, declaration=None, body=None, more=""):
    inside = "" if declaration is None else f"<Declaration><![CDATA[{declaration}]]></Declaration>"
    if body is not None:
        inside += f"<Implementation>{body if body[:1] == '<' else f'<ST><![CDATA[{body}]]></ST>'}</Implementation>"
    return f'<{tag} Name="{name}">\n{inside}{more}</{tag}>'


def task(name, program):
    return part("Task", name, more=f"<CycleTime>10000</CycleTime><PouCall><Name>{program}</Name></PouCall>")


def save(folder, name, parts):
    """`parts` is by the path of its file. Gives the project file."""
    for path, text in parts.items():
        (file := folder / path).parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f'<?xml version="1.0"?>\n<TcPlcObject>\n{text}</TcPlcObject>', "utf-8-sig", newline="\r\n")
    items = "".join('<Compile Include="{}"/>'.format(path.replace("/", "\\").upper()) for path in parts)
    (folder / f"{name}.plcproj").write_text(
        '<Project xmlns="http://schemas.microsoft.com/developer/msbuild/2003">'
        f"<PropertyGroup><Name>{name}</Name></PropertyGroup><ItemGroup>{items}</ItemGroup></Project>"
    )
    return folder / f"{name}.plcproj"


def value(name, text):
    return f'<v n="{name}">"{escape(text)}"</v>'


def _flags(number):
    return f'<o n="Flags" t="Flags"><v n="Flags">{number}</v></o>'


def _named(name, tree):
    return tree.replace("<o ", f'<o n="{name}" ', 1)


def operand(text, flags=0):
    return f'<o t="BoxTreeOperand"><o n="Operand">{value("Operand", text)}{_flags(flags)}</o></o>'


def box(kind, *inputs, instance="", pins=(), outputs=(), marks=(), more=""):
    def names(side, some):
        return f'<o n="{side}"><l2 n="Names">{"".join(f"<v>{each}</v>" for each in some)}</l2></o>'

    marked = "".join(f'<o><v n="Flags">{each}</v></o>' for each in marks)
    return (
        f'<o t="BoxTreeBox">{value("BoxType", kind)}<o n="Instance">{value("Operand", instance)}</o>'
        f'<l2 n="InputFlags">{marked}</l2><l2 n="InputItems">{"".join(inputs)}</l2>'
        f"{names('InputParam', pins)}{names('OutputParam', outputs)}{more}</o>"
    )


RAIL = '<o t="BoxTreeTerminator"></o>'


def branch(mode, feed, *legs):
    given = _named("Input", feed) if feed else ""
    return f'<o t="BoxTreeParallel">{given}<l2 n="Trees">{"".join(legs)}</l2><v n="Mode">{mode}</v></o>'


def execute(enable, *lines):
    text = "".join(f"<o>{value('Text', each)}</o>" for each in lines)
    snippet = f'<o n="STSnippet"><o n="STSnippet"><o n="TextDocument"><a n="TextLines">{text}</a></o></o></o>'
    return box("EXECUTE", enable, pins=("EN",), outputs=("ENO",), more=snippet)


def coil(tree, name, flags=0):
    target = f'<o n="OutputItems"><l2 n="OutputItems"><o>{value("Operand", name)}{_flags(flags)}</o></l2></o>'
    return f'<o t="BoxTreeAssign">{target}{_named("RValue", tree)}</o>'


def networks(*trees, view="Ld"):
    listed = "".join(f'<o><l2 n="NetworkItems">{each}</l2></o>' for each in trees)
    root = f'<o>{value("DefaultViewMode", view)}<l2 n="NetworkList">{listed}</l2></o>'
    return f"<NWL><XmlArchive><Data>{root}</Data></XmlArchive></NWL>"


def element(kind, *inside, **given):
    properties = "".join(
        f'<o><v n="AttributeId">{{{PROPERTIES[key]}}}</v><o n="Value">{value("Value", text)}</o></o>'
        for key, text in given.items()
    )
    listed = f'<o n="ElementList"><l2 n="InnerList">{"".join(inside)}</l2></o>'
    return f'<o t="SFC{kind}">{listed}<l2 n="Attributes">{properties}</l2></o>'


def chart(*elements):
    return f"<SFC><XmlArchive><Data><o>{_named('Root', element('Segment', *elements))}</o></Data></XmlArchive></SFC>"
