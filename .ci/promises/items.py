"""items.py RELEASED NOW: lists what the second rustdoc folder breaks of the first's public items.

Every item, signature, field, variant and trait implementation must still be there. A type that a
caller could build literally or match exhaustively must not gain a field or a variant.
"""

import html
import re
import sys
from pathlib import Path

DECLARATION = re.compile(r'<pre class="rust item-decl">(.*?)</pre>', re.S)
SIGNATURE = re.compile(r'<h[34] class="code-header">(.*?)</h[34]>', re.S)
FIELD = re.compile(r'<span id="structfield\..*?<code>(.*?)</code>', re.S)
MEMBER = re.compile(r'id="((?:structfield|variant)\.[^"]+)"')


def plain(markup: str) -> str:
    """Code without its layout, and a function without what its callers do not depend on."""
    text = html.unescape(re.sub(r"<[^>]*>", "", markup.replace("<div", " <div")))
    text = re.sub(r"\s+", " ", text).replace("( ", "(").replace(", )", ")").strip()
    if "fn " in text:
        text = re.sub(r"(?<=\()\w+: |(?<=, )\w+: ", "", text).replace("const fn ", "fn ")
    return text


def promises(page: Path) -> set[str]:
    # Blanket implementations come from other crates.
    text = page.read_text().split('<h2 id="blanket-implementations"')[0]
    found = {plain(markup) for pattern in (SIGNATURE, FIELD) for markup in pattern.findall(text)}
    # No caller can depend on a type lacking an auto trait, which rustdoc shows as `impl !Trait`.
    found = {promise for promise in found if not re.match(r"impl(<.*>)? !", promise)}
    declaration = plain("".join(DECLARATION.findall(text)))
    if not page.name.startswith(("struct.", "enum.")):
        found.add(declaration.split(" = ")[0] if "const " in declaration else declaration)
    elif "non_exhaustive" not in declaration and "private field" not in declaration:
        found.add(f"no members but {sorted(set(MEMBER.findall(text)))}")
    return found


def main() -> None:
    released, now = map(Path, sys.argv[1:])
    count = 0
    broken = []
    for page in sorted(released.rglob("*.*.html")):
        path = page.relative_to(released)
        # A private module's page only leads to the public one.
        if 'http-equiv="refresh"' in page.read_text():
            continue
        promised = promises(page)
        kept = promises(now / path) if (now / path).exists() else set()
        count += len(promised)
        broken += [f"{path}: {promise}" for promise in sorted(promised - kept)]
    print(*broken, f"{count} released signatures, {len(broken)} broken", sep="\n")
    sys.exit(1 if broken or not count else 0)


if __name__ == "__main__":
    main()
