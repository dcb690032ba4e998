"""Two settings that make every command start and run sooner."""

import gc
import sys


def spare_needless_work() -> None:
    """Call it before anything of Jupyter's or Sphinx's is imported."""
    # jsonschema would spend two seconds on this optional grammar, which none of Jupyter's schemas needs.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    # Modules and a book's pages are millions of objects that stay alive: looking them over often is waste.
    gc.set_threshold(50_000)
