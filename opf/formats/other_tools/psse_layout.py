"""The order of a RAW file's sections, and of the fields in each record, by revision."""

from functools import cache

# How the comments name the sections that a file may skip.
LATER_SECTIONS: dict[str, str | tuple[str, ...]] = {
    "switch": ("system switching", "switching device"),
    "area": "area",
    "two-terminal": ("two-terminal", "two terminal"),
    "vsc": ("vsc", "voltage source"),
    "impedance correction": "impedance corr",
    "multi-terminal": ("multi-terminal", "multi terminal"),
    "multi-section": ("multi-section", "multi section"),
    "zone": "zone",
    "inter-area": "inter",
    "owner": "owner",
    "facts": "facts",
    "switched shunt": "switched shunt",
    "gne": "gne",
    "induction machine": "induction",
}


def sections_of(revision: int) -> list[str]:
    names = ["system", "bus", "load", "fixed shunt", "generator", "branch", *LATER_SECTIONS]
    names.insert(names.index("area"), "transformer")
    if revision < 31:
        names.remove("switched shunt")
        names.insert(names.index("impedance correction"), "switched shunt")
    since = {"fixed shunt": 31, "gne": 32, "induction machine": 33, "system": 34, "switch": 34}
    return [name for name in names if since.get(name, 0) <= revision]


@cache
def fields_of(kind: str, revision: int) -> str:
    """NAME must be given, NAME=1 has a default, NAME= may be blank, 'NAME is text, _ is unused."""

    def since(first: int, fields: str, before: str = "") -> str:
        return fields if revision >= first else before

    ratings = "RATE=0" + since(34, " _" * 11, " _ _")
    winding_control = f"COD=0 _ {since(35, '_')} _ _ _ _ _ TAB=0"
    bus_tail = since(31, "_ _ _ VM=1 VA=0", "GL=0 BL=0 _ _ VM=1 VA=0") + since(33, " NVHI= NVLO=")
    shunt_head = since(35, "_ _ _ STAT=1 _", since(32, "_ _ STAT=1", "_"))
    return {
        "bus": f"I 'NAME BASKV=0 IDE=1 {bus_tail}",
        "load": "I 'ID STAT=1 _ _ PL=0 QL=0 IP=0 IQ=0 YP=0 YQ=0"
        + since(34, " _ _ _ DGENP=0 DGENQ=0 DGENM=0"),
        "fixed shunt": "I 'ID STAT=1 GL=0 BL=0",
        "generator": f"I 'ID PG=0 QG=0 QT=9999 QB=-9999 _ _ {since(35, '_')} _ _ _ RT=0 XT=0 _ "
        "STAT=1 _ PT=9999 PB=-9999",
        "branch": f"I J 'CKT R=0 X B=0 {since(34, '_')} {ratings} GI=0 BI=0 GJ=0 BJ=0 STAT=1",
        "switch": f"I J 'CKT X=0.0001 {ratings} STAT=1",
        "transformer": "I J K=0 'CKT CW=1 CZ=1 CM=1 MAG1=0 MAG2=0 _ 'NAME STAT=1",
        "impedances": "R12=0 X12 S12= R23=0 X23=0 S23= R31=0 X31=0 S31=",
        "winding": f"WINDV= NOMV=0 ANG=0 {ratings} {winding_control}",
        "two-terminal": "'NAME MDC=0 RDC=0 SETVL=0 VSCHD=0",
        "two-terminal converter": "I _ ANMX=0 ANMN=0",
        "vsc": "'NAME MDC=1 RDC=0",
        "vsc converter": "I TYPE=0 _ DCSET=0 _ ALOSS=0 BLOSS=0 _ _ _ _ MAXQ=9999 MINQ=-9999",
        "impedance correction": "I",
        "multi-terminal": "'NAME NCONV NDCBS NDCLN MDC=0",
        "facts": "'NAME I J=0 MODE=1 _ _ _ SHMX=9999",
        "switched shunt": f"I {shunt_head} _ _ _ {since(30, '_')} _ BL=0",
        "gne": "'NAME",
        "induction machine": "I 'ID STAT=1",
    }.get(kind, "")
