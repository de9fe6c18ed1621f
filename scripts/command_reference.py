"""Print the help of every command as Markdown. docs/commands.md includes it."""

import re
import subprocess
import sys

typer_docs = [sys.executable, "-m", "typer", "driftwind.cli", "utils", "docs"]
text = subprocess.check_output([*typer_docs, "--name", "driftwind"], encoding="utf-8")
# Typer's lists of subcommands cut each summary short, and the page has its own table of contents.
print(re.sub(r"\*\*Commands\*\*:\n\n(?:\* .*\n)+", "", text[text.index("## ") :]))
