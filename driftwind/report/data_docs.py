"""Great Expectations' Data Docs pages, made to work with no network.

As built, a page loads Bootstrap, jQuery, icons and a logo from other hosts, and holds
descriptions and unexpected values unescaped. Its sections are kept, with only the markup
that Great Expectations itself writes, and set in this site's own frame and styles.
"""

import re
from html import escape, unescape

from markupsafe import Markup

from driftwind.report.pages import render

_DONE = '<body class="data-docs">'
_SECTIONS = re.compile(r'<div id="section-1".*(?=(?:</div>\s*){3}<footer>)', re.S)
_BREADCRUMB = re.compile(r'aria-current="page">(.*?)</li>', re.S)
_HEADING = re.compile(r'<div id="(section-\d+)".*?<h2[^>]*>([^<]*)', re.S)

_ATTRIBUTE = r"""(id|class|style|href|hidden|(?:data|aria)-[\w-]+)(?:=("[^"<]*"|[\w-]+))?"""
_TAGS = "a|br|code|div|h5|h6|hr|i|li|p|span|strong|table|tbody|td|th|thead|tr|ul"
_TAG_OR_BRACKET = re.compile(rf"<(?P<end>/?)(?P<tag>{_TAGS})(?P<rest>(?:\s+{_ATTRIBUTE})*)\s*>|<")
_KEPT_ATTRIBUTES = ("id", "class", "href", "hidden", "data-toggle", "aria-expanded")
_LOCAL_LINK = re.compile(r"#section-[\w-]+|(?:\.\./)+expectations/[\w/.-]+\.html")
_WAY_TO_SUITES = re.compile(r'<a href="(?:\.\./)+expectations/')
_HEADING_LEVELS = {"h5": "h2", "h6": "h3"}
_ICON_WORDS = {"text-success": "Met", "text-danger": "Not met", "text-warning": "Error"}


def make_offline(html: str, reports_root: str, *, synthetic: bool = False) -> str:
    """A suite's or a validation's page. `reports_root` is the way up to `reports/`."""
    if _DONE in html:
        return html
    sections, breadcrumb = _SECTIONS.search(html), _BREADCRUMB.search(html)
    if not (sections and breadcrumb):
        raise ValueError("This is not the Data Docs page of a suite or a validation.")
    content = _TAG_OR_BRACKET.sub(_tag_or_text, re.sub(r"\s+", " ", sections[0]))
    # Great Expectations assumes a depth at which this page need not lie.
    content = _WAY_TO_SUITES.sub(f'<a href="{reports_root}quality/docs/expectations/', content)
    kind, *names = unescape(breadcrumb[1]).split(" / ")
    return render(
        "docs_page.html",
        root=reports_root,
        synthetic=synthetic,
        is_validation=kind == "Validations",
        names=names[:2],
        headings={anchor: unescape(text) for anchor, text in _HEADING.findall(content)},
        content=Markup(content),
    )


def _tag_or_text(found: re.Match[str]) -> str:
    if not found["tag"]:
        return "&lt;"
    tag = _HEADING_LEVELS.get(found["tag"], found["tag"])
    if found["end"]:
        return "" if tag == "hr" else f"</{tag}>"
    attributes = {
        name: value.strip('"')
        for name, value in re.findall(_ATTRIBUTE, found["rest"])
        if name in _KEPT_ATTRIBUTES
    }
    if "href" in attributes and not _LOCAL_LINK.fullmatch(attributes["href"]):
        return escape(found[0])
    if tag == "i":
        attributes |= _icon_label(attributes.get("class", ""))
    return f"<{tag}" + "".join(f' {name}="{value}"' for name, value in attributes.items()) + ">"


def _icon_label(classes: str) -> dict[str, str]:
    words = [word for name, word in _ICON_WORDS.items() if name in classes]
    return {"role": "img", "aria-label": words[0] if words else "Notes"}
