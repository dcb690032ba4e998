"""Time ``bathtub exam`` for a class of 200, with the final examination's problems.

Usage: python benchmarks/examinations.py
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

CLASS_SIZE = 200

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        students = Path(folder, "class.csv")
        students.write_text("\n".join(["name", *(f"Student {number}" for number in range(CLASS_SIZE))]))
        for name, options in {"HTML": [], "HTML and PDF": ["--pdf"]}.items():
            command = ["exam", "--selection", "final", "--students", students, "--out", Path(folder, name)]
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "bathtub", *command, *options], check=True, capture_output=True
            )
            print(f"{CLASS_SIZE} papers as {name}: {time.perf_counter() - start:.1f} s")
