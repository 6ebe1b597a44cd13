export type ViewKind = 'pdf' | 'text' | 'audio' | 'video';

/** HTML and SVG are here as text: their source is shown, and nothing of it is drawn. */
const EXTENSIONS: [ViewKind, string][] = [
  ['pdf', 'pdf'],
  ['audio', 'aac flac m4a m4b mka mp3 oga ogg opus wav weba'],
  ['video', 'm4v mkv mov mp4 ogv webm'],
  [
    'text',
    'txt text md markdown rst log csv tsv json jsonl xml yaml yml toml ini conf cfg srt vtt tex eml vcf ics asc',
  ],
  ['text', 'htm html svg css c h cpp go java py rs sql diff patch'],
];

/** Which viewer a file gets. Only its name is asked, so the viewer may yet find that it is something else. */
export function viewKindOf(name: string): ViewKind | undefined {
  const extension = /\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? '';
  return EXTENSIONS.find(([, list]) => list.split(' ').includes(extension))?.[0];
}
