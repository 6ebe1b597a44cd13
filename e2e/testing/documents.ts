import { execFileSync } from 'node:child_process';

export function ffmpeg(...args: string[]) {
  execFileSync('ffmpeg', ['-v', 'error', '-y', ...args]);
}

interface PdfParts {
  /** Entries for the catalogue, and for the first page. */
  catalog?: string;
  firstPage?: string;
  /** More objects, numbered from 4. */
  objects?: string[];
  /** Fonts beside /F, and drawing beside the text, for the first page. */
  fonts?: string;
  xObjects?: string;
  drawing?: string;
}

export const pdfStream = (entries: string, data: string) =>
  `<< ${entries} /Length ${data.length} >>\nstream\n${data}\nendstream`;

/** A PDF with one line of text on each page, in a font that is not embedded. It is written by hand so that it can be hostile. */
export function pdfOf(lines: string[], parts: PdfParts = {}) {
  const { catalog = '', firstPage = '', objects: more = [], fonts = '', xObjects = '', drawing = '' } = parts;
  const pageAt = (index: number) => 4 + more.length + index * 2;
  const objects = [
    `<< /Type /Catalog /Pages 2 0 R ${catalog} >>`,
    `<< /Type /Pages /Count ${lines.length} /Kids [${lines.map((_, index) => `${pageAt(index)} 0 R`).join(' ')}] >>`,
    '<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>',
    ...more,
    ...lines.flatMap((line, index) => [
      `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Contents ${pageAt(index) + 1} 0 R
        /Resources << /Font << /F 3 0 R ${fonts} >> /XObject << ${xObjects} >> >> ${index === 0 ? firstPage : ''} >>`,
      pdfStream('', `BT /F 24 Tf 72 760 Td (${line}) Tj ET ${index === 0 ? drawing : ''}`),
    ]),
  ];
  let file = '%PDF-1.7\n';
  const places = objects.map((object, index) => {
    const place = file.length;
    file += `${index + 1} 0 obj\n${object}\nendobj\n`;
    return `${String(place).padStart(10, '0')} 00000 n \n`;
  });
  const table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n${places.join('')}`;
  const trailer = `trailer\n<< /Size ${objects.length + 1} /Root 1 0 R >>\nstartxref\n${file.length}\n%%EOF\n`;
  return Buffer.from(file + table + trailer, 'latin1');
}

/** Tries to run a script, start a program and call `url` in each way that a PDF has. Its first page has five links. */
export function hostilePdf(url: string) {
  const script = `<< /S /JavaScript /JS (globalThis.ran = true; app.alert\\(1\\); app.launchURL\\("${url}"\\)) >>`;
  const remote = `<< /FS /URL /F (${url}) >>`;
  const actions = [
    `<< /S /URI /URI (${url}) >>`,
    `<< /S /Launch /F (${url}) >>`,
    `<< /S /GoToR /F (${url}) /D [0 /Fit] >>`,
    `<< /S /SubmitForm /F ${remote} >>`,
    script,
  ];
  const links = actions.map(
    (action, at) => `<< /Subtype /Link /Rect [72 ${700 - at * 30} 300 ${720 - at * 30}] /A ${action} >>`,
  );
  // A font matrix that is pasted into code was CVE-2024-4367.
  const font =
    '<< /Type /Font /Subtype /Type1 /BaseFont /Courier /FontMatrix [1 0 0 1 0 (0\\); globalThis.ran = true; //)] >>';
  return pdfOf([`Hostile ${url}`], {
    catalog: `/OpenAction ${script} /Names << /JavaScript << /Names [(a) ${script}] >> >> /URI << /Base (${url}) >>`,
    firstPage: `/AA << /O ${actions[0]} /C ${actions[1]} >> /Annots [${links.join(' ')}]`,
    objects: [
      pdfStream(`/Subtype /Image /Width 1 /Height 1 /ColorSpace /DeviceGray /BitsPerComponent 8 /F ${remote}`, ''),
      pdfStream(`/Subtype /Form /BBox [0 0 9 9] /Ref << /F ${remote} /Page 0 >>`, ''),
      font,
    ],
    fonts: '/G 6 0 R',
    xObjects: '/I 4 0 R /R 5 0 R',
    drawing: '/I Do /R Do BT /G 12 Tf 72 500 Td (a) Tj ET',
  });
}
