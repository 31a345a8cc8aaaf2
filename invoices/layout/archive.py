"""What makes a file PDF/A-3b, and with an invoice's XML inside, ZUGFeRD: colour profile, metadata and attachment."""

from datetime import date
from functools import cache
from html import escape

from invoices.layout.objects import PdfFile, deflated, stream, string
from invoices.layout.srgb import srgb_profile
from invoices.xml_text import xml_text

XML_NAME = "factur-x.xml"

_FACTUR_X = "urn:factur-x:pdfa:CrossIndustryDocument:invoice:1p0#"
_FACTUR_X_PROPERTIES = (
    ("DocumentFileName", XML_NAME, "Name of the embedded XML file"),
    ("DocumentType", "INVOICE", "Type of the hybrid document"),
    ("Version", "1.0", "Version of the XML schema"),
    ("ConformanceLevel", "EN 16931", "Profile of the embedded XML file"),
)
_XMP = """\
<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/">
<pdfaid:part>3</pdfaid:part><pdfaid:conformance>B</pdfaid:conformance>
</rdf:Description>
<rdf:Description rdf:about="" xmlns:dc="http://purl.org/dc/elements/1.1/">
<dc:title><rdf:Alt><rdf:li xml:lang="x-default">{title}</rdf:li></rdf:Alt></dc:title>
<dc:creator><rdf:Seq><rdf:li>{author}</rdf:li></rdf:Seq></dc:creator>
</rdf:Description>
<rdf:Description rdf:about="" xmlns:pdf="http://ns.adobe.com/pdf/1.3/">
<pdf:Producer>ReportLab</pdf:Producer>
</rdf:Description>
<rdf:Description rdf:about="" xmlns:xmp="http://ns.adobe.com/xap/1.0/">
<xmp:CreatorTool>heatbill</xmp:CreatorTool>
<xmp:CreateDate>{dated}T00:00:00Z</xmp:CreateDate><xmp:ModifyDate>{dated}T00:00:00Z</xmp:ModifyDate>
</rdf:Description>
{more}</rdf:RDF></x:xmpmeta>
<?xpacket end="w"?>"""


def as_pdf_a(file: PdfFile, pages: str, *, title: str, author: str, dated: date, factur_x: bytes | None) -> bytes:
    """Finish the file, whose page tree is `pages`."""
    title, author, stamp = xml_text(title), xml_text(author), f"(D:{dated:%Y%m%d}000000Z)"
    xmp = _XMP.format(title=escape(title), author=escape(author), dated=dated, more=_factur_x_xmp() if factur_x else "")
    metadata = file.add(stream(xmp.encode(), "/Type /Metadata /Subtype /XML"))
    intent = (
        "<< /Type /OutputIntent /S /GTS_PDFA1 /OutputConditionIdentifier (sRGB) /Info (sRGB) "
        f"/DestOutputProfile {file.add(_profile())} >>"
    )
    attached = _attach(file, factur_x, stamp) if factur_x else ""
    return file.finished(
        f"<< /Type /Catalog /Pages {pages} /Lang (de-DE) /Metadata {metadata} /OutputIntents [{intent}] {attached} >>",
        f"<< /Title {string(title)} /Author {string(author)} /Creator (heatbill) /Producer (ReportLab) "
        f"/CreationDate {stamp} /ModDate {stamp} >>",
    )


def _attach(file: PdfFile, xml: bytes, stamp: str) -> str:
    """Embed the invoice's XML, and return the entries for the PDF's catalog."""
    entries = f"/Type /EmbeddedFile /Subtype /text#2Fxml /Params << /ModDate {stamp} /Size {len(xml)} >>"
    content = file.add(deflated(xml, entries))
    named = file.add(
        f"<< /Type /Filespec /F ({XML_NAME}) /UF ({XML_NAME}) /Desc (Factur-X/ZUGFeRD-Rechnung) "
        f"/AFRelationship /Alternative /EF << /F {content} /UF {content} >> >>"
    )
    return f"/AF [{named}] /Names << /EmbeddedFiles << /Names [({XML_NAME}) {named}] >> >>"


@cache
def _profile() -> bytes:
    return deflated(srgb_profile(), "/N 3", level=9)


@cache
def _factur_x_xmp() -> str:
    """The Factur-X metadata with their description, without which PDF/A allows no properties of another schema."""
    values = "".join(f"<fx:{name}>{value}</fx:{name}>\n" for name, value, _ in _FACTUR_X_PROPERTIES)
    described = "".join(
        f'<rdf:li rdf:parseType="Resource"><pdfaProperty:name>{name}</pdfaProperty:name>'
        "<pdfaProperty:valueType>Text</pdfaProperty:valueType><pdfaProperty:category>external</pdfaProperty:category>"
        f"<pdfaProperty:description>{meaning}</pdfaProperty:description></rdf:li>\n"
        for name, _, meaning in _FACTUR_X_PROPERTIES
    )
    return f"""\
<rdf:Description rdf:about="" xmlns:fx="{_FACTUR_X}">
{values}</rdf:Description>
<rdf:Description rdf:about="" xmlns:pdfaExtension="http://www.aiim.org/pdfa/ns/extension/"
 xmlns:pdfaSchema="http://www.aiim.org/pdfa/ns/schema#" xmlns:pdfaProperty="http://www.aiim.org/pdfa/ns/property#">
<pdfaExtension:schemas><rdf:Bag><rdf:li rdf:parseType="Resource">
<pdfaSchema:schema>Factur-X PDFA Extension Schema</pdfaSchema:schema>
<pdfaSchema:namespaceURI>{_FACTUR_X}</pdfaSchema:namespaceURI><pdfaSchema:prefix>fx</pdfaSchema:prefix>
<pdfaSchema:property><rdf:Seq>
{described}</rdf:Seq></pdfaSchema:property>
</rdf:li></rdf:Bag></pdfaExtension:schemas>
</rdf:Description>
"""
