"""The ``init`` command."""

from pathlib import Path

from bathtub.course.folder import CourseError, files_in, original_course
from bathtub.course.working_copies import write_working_copies

PARTS = ("_config.yml", "_toc.yml", "LICENSE", "book", "exercises", "problems")


def copy_course(folder: Path, *, solutions: bool = False) -> None:
    """Copy the course into ``folder``. A file that is already there is left as it is."""
    if folder.exists() and not folder.is_dir():
        raise CourseError(f"{folder} is a file. Name a folder for the course.")
    course, copied, different = original_course(), 0, []
    for name in files_in(course, (*PARTS, "solutions") if solutions else PARTS):
        content, target = (course / name).read_bytes(), folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("xb") as file:
                file.write(content)
            copied += 1
        except FileExistsError:
            if not target.is_file() or target.read_bytes() != content:
                different.append(target)
    write_working_copies(folder)
    for target in different:
        print(f"Kept your {target}, which differs from this release's.")
    print(f"Copied {copied} files into {folder.resolve()}. From there, run `bathtub book` or `bathtub lab`.")
