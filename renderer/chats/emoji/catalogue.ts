import data from 'emojibase-data/en/data.json';
import { fold } from '../../../main/base/contract';

export interface Emoji {
  id: string;
  label: string;
  group: number;
  /** The Unicode Emoji version that brought it. */
  version: number;
  /** Plain first, then the five skin tones if it has them. */
  forms: string[];
  keywords: string[];
}

/** Emojibase's group of skin and hair swatches, which are only parts of emoji. */
const COMPONENTS = 2;

/** The data asks for colour even where that is the default, and other keyboards do not. Equal reactions must be equal. */
function usual(emoji: string): string {
  return emoji.replace(/(\p{Emoji_Presentation})\ufe0f/gu, '$1');
}

function wordsOf(text: string): string[] {
  return fold(text)
    .split(/[\s:,_]+/)
    .filter(Boolean);
}

export const CATALOGUE: readonly Emoji[] = data
  .toSorted((a, b) => (a.order ?? 0) - (b.order ?? 0))
  .flatMap(({ hexcode, emoji, label, tags = [], skins = [], group, version }) => {
    if (group === undefined || group === COMPONENTS) return [];
    const tones = skins.filter(({ tone }) => typeof tone === 'number').map((skin) => skin.emoji);
    const forms = [emoji, ...tones].map(usual);
    return { id: hexcode, label, group, version, forms, keywords: wordsOf(`${label} ${tags.join(' ')}`) };
  });

/** Those with a keyword that starts with each word. A name that is the query, or starts with it, comes first. */
export function findEmoji(among: readonly Emoji[], query: string): Emoji[] {
  const words = wordsOf(query);
  const phrase = words.join(' ');
  const rank = ({ label }: Emoji): number => Number(label !== phrase) + Number(!label.startsWith(phrase));
  return among
    .filter(({ keywords }) => words.every((word) => keywords.some((keyword) => keyword.startsWith(word))))
    .sort((a, b) => rank(a) - rank(b));
}
