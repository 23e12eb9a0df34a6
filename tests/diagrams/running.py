from languages.running import Plc, refusal

from diagrams.drawing import pou, project


def plc(sheet, *declared, dialect="iec", others=(), **more):
    return Plc(project(pou(sheet, *declared, **more), *others), dialect)


def refused(sheet, *declared, dialect="iec", others=(), **more):
    return refusal(project(pou(sheet, *declared, **more), *others), dialect)
