"""Choosing a TeX engine, and running it."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from symplume.emit.pages.escape import FOREIGN
from symplume.files import write_atomically

# Common on Linux, Windows and macOS; each character takes the first that has it.
_FALLBACKS = (
    "DejaVu Serif,Times New Roman,Noto Serif CJK SC,Noto Sans CJK SC,SimSun,Songti SC,Yu Mincho,"
    "Hiragino Mincho ProN,Malgun Gothic,Apple SD Gothic Neo,DejaVu Sans,Arial Unicode MS,Nirmala UI"
)
FONTS = r"""\usepackage{iftex}
\newcommand{\foreign}[3]{#3}
\iftutex
  % A Unicode engine sets other scripts in the first of these fonts that has them.
  \usepackage{fontspec}
  \makeatletter
  \def\@fallbacks{}
  \@for\@name:={FALLBACKS}\do{\IfFontExistsTF{\@name}{%
    \expandafter\newfontfamily\csname fallback\@name\endcsname{\@name}%
    \edef\@fallbacks{\@fallbacks fallback\@name,}}{}}
  \DeclareRobustCommand{\foreign}[3]{{\def\@shown{#3}\@tempswatrue
    \iffontchar\font"#1 \def\@shown{#2}\@tempswafalse\fi
    \@for\@name:=\@fallbacks\do{\if@tempswa\csname\@name\endcsname
      \iffontchar\font"#1 \def\@shown{#2}\@tempswafalse\fi\fi}%
    \if@tempswa\normalfont\fi\@shown}}
  \makeatother
\else
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}\usepackage[T1]{fontenc}}{}
\fi
""".replace("FALLBACKS", _FALLBACKS)


def engines(source: str) -> list[str]:
    """The installed engines, best first: a Unicode one if the text needs it."""
    unicode = ["xelatex", "lualatex"]
    wanted = [*unicode, "pdflatex"] if FOREIGN in source else ["pdflatex", *unicode]
    return [name for name in wanted if shutil.which(name)]


def write_document(path: Path, source: str, pdf: bool = False) -> list[Path]:
    """Write the .tex file, and the PDF beside it if asked. Returns what was written."""
    if path.suffix.lower() != ".tex":
        raise ValueError(f"{path}: the name must end in .tex (add --pdf to get the PDF beside it)")
    write_atomically(path, source)
    if not pdf:
        return [path]
    if not engines(source):
        raise OSError(
            f"wrote {path}, but --pdf needs pdflatex, xelatex or lualatex, and none is on the PATH"
        )
    write_atomically(path.with_suffix(".pdf"), typeset(source)[0])
    return [path, path.with_suffix(".pdf")]


def typeset(source: str) -> tuple[bytes, str]:
    """The PDF and the log, from the first engine that works: TeX is often half installed."""
    failures = []
    for engine in engines(source):
        try:
            return _run(engine, source)
        except OSError as error:
            failures.append(str(error))
    raise OSError("; ".join(failures))


def _run(engine: str, source: str) -> tuple[bytes, str]:
    with tempfile.TemporaryDirectory() as folder:
        main = Path(folder, "main.tex")
        main.write_text(source, "utf-8")
        command = [engine, "-no-shell-escape", "-halt-on-error", "-interaction=batchmode", "main"]
        for _ in range(3):  # the contents, references and tables' widths settle on a later run
            done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
            written = main.with_suffix(".log")
            log = written.read_text("latin-1") if written.exists() else ""
            if done.returncode:
                errors = [line for line in log.splitlines() if line.startswith("!")]
                said = (done.stdout + done.stderr).decode(errors="replace").splitlines()
                cause = " ".join(errors[:2] or said[-8:]) or f"exit status {done.returncode}"
                raise OSError(f"{engine} failed: {cause}")
            if "Rerun" not in log.replace("Rerun checks", "") and "No file main.toc" not in log:
                break
        return main.with_suffix(".pdf").read_bytes(), log
