"""The parts of a workbook that tell Excel to load the add-in for its functions."""

from itertools import count
from pathlib import PurePosixPath

from lxml import etree

from xlcredit.files.xlsx.markup import Element, add_child, parse, remove_children, serialise
from xlcredit.files.xlsx.package import CONTENT_TYPES, Package, listing_of
from xlcredit.hosts.office.addin import office_names, version
from xlcredit.hosts.office.site import ADDIN_ID

PREFIX = "_xldudf_"
"""Excel stores an Office add-in's function behind this, and binds no name without it."""

_OFFICE, _XML = "http://schemas.microsoft.com/office", "http://schemas.openxmlformats.org"
_LINK_KEY = f"{{{_XML}/officeDocument/2006/relationships}}id"
_EMPTY_PANES = f'<taskpanes xmlns="{_OFFICE}/webextensions/taskpanes/2010/11"/>'.encode()
_EMPTY_LISTING = f'<Relationships xmlns="{_XML}/package/2006/relationships"/>'.encode()


def _extension() -> bytes:
    names = "".join(f"<we:customFunctionIds>{PREFIX}{name}</we:customFunctionIds>" for name in office_names())
    return f"""<we:webextension xmlns:we="{_OFFICE}/webextensions/webextension/2010/11"
        xmlns:a="{_XML}/drawingml/2006/main" id="{{{ADDIN_ID.upper()}}}">
      <we:reference id="{ADDIN_ID}" version="{version()}" store="developer" storeType="Registry"/>
      <we:alternateReferences/><we:properties/><we:bindings/><we:snapshot/>
      <we:extLst>
        <a:ext uri="{{D87F86FE-615C-45B5-9D79-34F1136793EB}}"><we:containsCustomFunctions/></a:ext>
        <a:ext uri="{{7C84B067-C214-45C3-A712-C9D94CD141B2}}">
          <we:customFunctionIdList>{names}</we:customFunctionIdList>
        </a:ext>
      </we:extLst>
    </we:webextension>""".encode()


def rebind(package: Package, bound: bool) -> tuple[dict[str, bytes], set[str]]:
    """The parts to change and to drop, so that the workbook names our add-in once, or not at all. Others' stay."""
    own_links, types = package.xml(listing_of("")), package.xml(CONTENT_TYPES)
    panes_part = package.related_part("", "webextensiontaskpanes")
    if not panes_part and not bound:
        return {}, set()
    if panes_part:
        panes, links = package.xml(panes_part), package.xml(listing_of(panes_part))
    else:
        panes_part, panes, links = "xl/webextensions/taskpanes.xml", parse(_EMPTY_PANES), parse(_EMPTY_LISTING)
        _declare(own_links, types, "webextensiontaskpanes", panes_part, panes_part, "rIdTaskPanes")
    dropped = set()
    for identifier, (_, part) in package.related(panes_part).items():
        if any(found.get("id", "").lower() == ADDIN_ID for found in package.xml(part).iterfind("{*}reference")):
            dropped |= {part, listing_of(part)}
            remove_children(links, "Id", identifier)
            remove_children(types, "PartName", f"/{part}")
            for pane in [pane for pane in panes if any(child.get(_LINK_KEY) == identifier for child in pane)]:
                panes.remove(pane)
    changed = {}
    if bound:
        names = (PurePosixPath(panes_part).with_name(f"webextension{number}.xml") for number in count(1))
        path = next(name for name in names if str(name) not in {*package.parts} - dropped)
        changed[str(path)], identifier = _extension(), f"rId{path.stem}"
        _declare(links, types, "webextension", str(path), path.name, identifier)
        pane = add_child(panes, "taskpane", dockstate="right", visibility="0", width="350", row=str(len(panes)))
        reference = f"{{{etree.QName(pane).namespace}}}webextensionref"
        etree.SubElement(pane, reference, {_LINK_KEY: identifier}, {"r": etree.QName(_LINK_KEY).namespace})
    elif not len(panes):
        dropped |= {panes_part, listing_of(panes_part)}
        remove_children(types, "PartName", f"/{panes_part}")
        remove_children(own_links, "Type", f"{_OFFICE}/2011/relationships/webextensiontaskpanes")
    trees = {listing_of(""): own_links, CONTENT_TYPES: types, panes_part: panes, listing_of(panes_part): links}
    return changed | {part: serialise(root) for part, root in trees.items()}, dropped - changed.keys()


def _declare(links: Element, types: Element, kind: str, part: str, target: str, identifier: str) -> None:
    add_child(links, "Relationship", Id=identifier, Type=f"{_OFFICE}/2011/relationships/{kind}", Target=target)
    add_child(types, "Override", PartName=f"/{part}", ContentType=f"application/vnd.ms-office.{kind}+xml")
