import { AUTHOR, PLANTED } from './programs';

const OASIS = {
  ...Object.fromEntries(['office', 'text', 'table', 'meta', 'style', 'presentation'].map((name) => [name, name])),
  draw: 'drawing',
  svg: 'svg-compatible',
};
const NAMESPACES = [
  ...Object.entries(OASIS).map(
    ([prefix, name]) => `xmlns:${prefix}="urn:oasis:names:tc:opendocument:xmlns:${name}:1.0"`,
  ),
  'xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:xlink="http://www.w3.org/1999/xlink"',
  'xmlns:officeooo="http://openoffice.org/2009/office"',
].join(' ');

const by = (name: string) => `<dc:creator>${name}</dc:creator><dc:date>2019-03-07T10:11:12</dc:date>`;
const comment = (prefix: string) =>
  `<${prefix}:annotation svg:x="1cm" svg:y="1cm">${by(`${PLANTED} Reviewer`)}<text:p>Check this</text:p></${prefix}:annotation>`;

function flat(type: string, body: string, styles = '') {
  return `<?xml version="1.0" encoding="UTF-8"?>
<office:document ${NAMESPACES} office:version="1.3" office:mimetype="application/vnd.oasis.opendocument.${type}">
<office:meta><meta:initial-creator>${AUTHOR}</meta:initial-creator>${by(`${PLANTED} Editor`)}
<meta:creation-date>2019-03-07T10:11:12</meta:creation-date><dc:title>${PLANTED}’s title</dc:title>
<meta:user-defined meta:name="Client">${PLANTED} Ltd</meta:user-defined></office:meta>
<office:automatic-styles>${styles}</office:automatic-styles>
<office:body><office:${type}>${body}</office:${type}></office:body></office:document>`;
}

/** Flat OpenDocument files, from which LibreOffice writes the real ones. Each shows `photo`. */
export function drafts(photo: Buffer) {
  const picture = `<draw:frame text:anchor-type="as-char" svg:x="3cm" svg:y="3cm" svg:width="3cm" svg:height="2cm">
<draw:image><office:binary-data>${photo.toString('base64')}</office:binary-data></draw:image></draw:frame>`;
  const changed = (name: string) => `<office:change-info>${by(name)}</office:change-info>`;
  const cell = (content: string) =>
    `<table:table-row><table:table-cell office:value-type="string">${content}</table:table-cell></table:table-row>`;
  return {
    'letter.fodt': flat(
      'text',
      `<text:tracked-changes>
<text:changed-region text:id="a"><text:insertion>${changed(`${PLANTED} Inserter`)}</text:insertion></text:changed-region>
<text:changed-region text:id="b"><text:deletion>${changed(`${PLANTED} Deleter`)}<text:p>old words</text:p></text:deletion></text:changed-region>
</text:tracked-changes>
<text:p>Größe &amp; “quotes” 🧄 ${comment('office')}<text:change-start text:change-id="a"/>new words<text:change-end text:change-id="a"/><text:change text:change-id="b"/></text:p>
<text:p>${picture}<text:a xlink:href="file:///home/${PLANTED}/plans/budget.ods">the budget</text:a></text:p>`,
    ),
    'ledger.fods': flat(
      'spreadsheet',
      `<table:table table:name="Shown"><table:shapes>${picture}</table:shapes>${cell(`${comment('office')}<text:p>Total due</text:p>`)}</table:table>
<table:table table:name="Workings" table:style-name="hidden">${cell('<text:p>Out of sight</text:p>')}</table:table>`,
      '<style:style style:name="hidden" style:family="table"><style:table-properties table:display="false"/></style:style>',
    ),
    'talk.fodp': flat(
      'presentation',
      `<draw:page draw:name="One">${picture}<draw:frame svg:x="2cm" svg:y="8cm" svg:width="12cm" svg:height="2cm">
<draw:text-box><text:p>Next steps</text:p></draw:text-box></draw:frame>${comment('officeooo')}</draw:page>`,
    ),
  };
}
