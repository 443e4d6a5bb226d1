"""Fills the reference with the public names, for MkDocs."""

import cartan


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri != "reference.md":
        return markdown
    members = (getattr(cartan, name) for name in cartan.__all__)
    return markdown + "".join(f"\n::: {m.__module__}.{m.__name__}\n" for m in members)
