import { expect, test } from 'vitest';
import { chatContract } from '../../../main/features/chat/contract';
import { CATALOGUE, findEmoji } from './catalogue';

test('the engine takes every emoji of the picker as a reaction', () => {
  const forms = CATALOGUE.flatMap((emoji) => emoji.forms);
  expect(forms.length).toBeGreaterThan(3000);
  expect(forms.filter((form) => !chatContract['chat.react'].params.shape.emoji.safeParse(form).success)).toEqual([]);
});

test.each([
  ['thumbs up', '👍'],
  ['GARL', '🧄'],
  ['red heart', '❤️'],
])('"%s" finds %s first, in the form that keyboards type', (query, emoji) => {
  expect(findEmoji(CATALOGUE, query)[0].forms[0]).toBe(emoji);
});
