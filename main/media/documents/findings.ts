import { clip, oneLine, phrase, type Phrase } from '../../base';

/** Both lists are in the order in which they are shown: what gives most away comes first. */
const REMOVED = [
  'cleaning.people',
  'cleaning.organisation',
  'cleaning.location',
  'cleaning.device',
  'cleaning.paths',
  'cleaning.printer',
  'cleaning.revisions',
  'cleaning.dataTracks',
  'cleaning.photoData',
  'cleaning.thumbnails',
  'cleaning.credentials',
  'cleaning.dates',
  'cleaning.software',
  'cleaning.description',
  'cleaning.properties',
  'cleaning.identifiers',
  'cleaning.programData',
  'cleaning.archiveTimes',
] as const;
const KEPT = [
  'cleaning.namesInText',
  'cleaning.pathsInText',
  'cleaning.citations',
  'cleaning.uncleanedInside',
  'cleaning.redactions',
  'cleaning.comments',
  'cleaning.trackedChanges',
  'cleaning.hiddenText',
  'cleaning.hiddenSheets',
  'cleaning.hiddenCells',
  'cleaning.hiddenSlides',
  'cleaning.layers',
  'cleaning.notes',
  'cleaning.croppedPictures',
  'cleaning.forms',
  'cleaning.scripts',
  'cleaning.outsideData',
  'cleaning.attachments',
  'cleaning.subtitles',
  'cleaning.morePictures',
  'cleaning.codedStream',
] as const;
export type Removed = (typeof REMOVED)[number];
export type Kept = (typeof KEPT)[number];

const MAX_HELD_VALUES = 200;
const MAX_SHOWN_VALUES = 5;
const MAX_VALUE_LENGTH = 80;
/** A shorter name would be found inside other words. */
const MIN_SOUGHT_LENGTH = 4;
/** A user's own folder, on a computer or in Microsoft's cloud. */
const HOME =
  /(?:[A-Za-z]:\\+Users\\+|(?<![\w.-])\/(?:Users|home)\/|-my\.sharepoint\.com\/personal\/|d\.docs\.live\.net\/)[^\\/"\n]{1,60}/g;
const ALIAS = /^Author \d+$/;

/** What was found in one file, and whether it goes or stays. */
export class Findings {
  private readonly found = new Map<Removed | Kept, Set<string>>();
  private readonly aliases = new Map<string, string>();

  /** With a blank value, nothing was there to find. */
  remove(what: Removed, value?: string): void {
    if (value === undefined) this.add(what);
    else if (value.trim() !== '') this.add(what, what === 'cleaning.dates' ? dayIn(value) : value);
  }

  keep(what: Kept, value?: string): void {
    this.add(what, value);
  }

  /** Removes a name where the format needs one. People stay apart, so that a discussion can still be followed. */
  aliasOf(name: string): string {
    if (name === '') return name;
    if (!ALIAS.test(name)) this.remove('cleaning.people', name);
    const alias = this.aliases.get(name) ?? `Author ${this.aliases.size + 1}`;
    this.aliases.set(name, alias);
    return alias;
  }

  knownAliasOf(name: string): string | undefined {
    return this.aliases.get(name);
  }

  /** Notes each removed name, and each user's folder, in a text that stays. */
  seekNamesIn(text: string): void {
    for (const [path] of text.matchAll(HOME)) this.keep('cleaning.pathsInText', path);
    for (const name of this.found.get('cleaning.people') ?? [])
      if (name.length >= MIN_SOUGHT_LENGTH && text.includes(name)) this.keep('cleaning.namesInText', name);
  }

  include(other: Findings): void {
    for (const [what, values] of other.found) for (const value of [undefined, ...values]) this.add(what, value);
  }

  get phrases(): { removed: Phrase[]; kept: Phrase[] } {
    const listed = (kinds: readonly (Removed | Kept)[]): Phrase[] =>
      kinds.filter((what) => this.found.has(what)).map((what) => phraseOf(what, [...(this.found.get(what) ?? [])]));
    return { removed: listed(REMOVED), kept: listed(KEPT) };
  }

  private add(what: Removed | Kept, value = ''): void {
    const values = this.found.get(what) ?? new Set();
    this.found.set(what, values);
    if (value === '' || values.has(value) || values.size >= MAX_HELD_VALUES) return;
    const line = oneLine(clip(value, 4 * MAX_VALUE_LENGTH));
    const shown = clip(line, MAX_VALUE_LENGTH);
    if (shown !== '') values.add(shown === line ? line : `${shown}…`);
  }
}

/** Each format writes dates in its own way, and all begin with the year, the month and the day. */
function dayIn(date: string): string {
  return /(\d{4})\D?(\d\d)\D?(\d\d)/.exec(date)?.slice(1).join('-') ?? date;
}

function phraseOf(kind: Removed | Kept, all: string[]): Phrase {
  const what = phrase(kind);
  if (all.length === 0) return what;
  const count = all.length - MAX_SHOWN_VALUES;
  const more = count > 0 ? [phrase('cleaning.more', { count })] : [];
  return phrase('cleaning.found', { what, values: [...all.slice(0, MAX_SHOWN_VALUES), ...more] });
}
