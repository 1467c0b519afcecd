"""The result tables as a LaTeX document, whose tables can be copied into another."""

import re

import pandas as pd

from opf.network.schema import TABLE_TITLES
from opf.reports.findings import Findings, brief_results, cell_text

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    # Brackets and stars could be read as arguments of the line break before them.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "−": "$-$",
    "²": "$^2$",
    "°": r"$^\circ$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "→": r"$\rightarrow$",
}
# Without T1, pdflatex prints " as a closing quote, _ as a rule and å as two signs. The Unicode
# engines have a wider encoding of their own.
_PREAMBLE = r"""\documentclass{article}
\usepackage{iftex}
\ifPDFTeX
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\fi
\usepackage[a4paper,landscape,margin=18mm]{geometry}
\usepackage{array,longtable}
\setlength{\parindent}{0pt}
\begin{document}"""


def latex_report(findings: Findings) -> bytes:
    parts = [_PREAMBLE]
    parts += [rf"\textbf{{{name}:}} {escaped(text)}" for name, text in findings.facts]
    for table, frame in brief_results(findings.solution).items():
        parts += [rf"\section*{{{TABLE_TITLES[table]}}}", _table(frame)]
    return "\n\n".join([*parts, "\\end{document}\n"]).encode()


def escaped(text: str) -> str:
    # Two of these in a row would merge into a dash or a quotation mark.
    return re.sub(r"([-,'])(?=\1)", r"\1{}", "".join(_SIGNS.get(sign, sign) for sign in text))


def _table(frame: pd.DataFrame) -> str:
    header = " & ".join(["Id", *map(escaped, frame.columns)])
    rows = [
        " & ".join([escaped(row_id), *(cell_text(cell).replace("-", "$-$") for cell in cells)])
        for row_id, *cells in frame.itertuples()
    ]
    columns = rf"l*{{{len(frame.columns)}}}{{>{{\raggedleft\arraybackslash}}p{{19mm}}}}"
    lines = [rf"{{\small\begin{{longtable}}[l]{{{columns}}}", rf"\hline {header} \\ \hline\endhead"]
    return "\n".join([*lines, *(rf"{row} \\" for row in rows), r"\hline\end{longtable}}"])
