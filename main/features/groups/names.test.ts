import { expect, test } from 'vitest';
import { namesIn } from './names';

const people = (names) => Object.entries(names).map(([address, name]) => ({ address, name }));
const named = (members, former = {}, contacts = {}) => [
  ...namesIn(
    { members: people(members), former: people(former), invited: [] },
    new Map(people(contacts).map((each) => [each.address, each])),
  ).values(),
];

test('a contact goes by the name that the user gave', () => {
  expect(named({ a: 'Ann', b: 'Bob' }, {}, { a: 'Mum' })).toEqual(['Mum', 'Bob']);
});

test('a name that could pass for a member, a former one, a contact or the user shows its address', () => {
  expect(named({ a: 'Zoë', b: 'ZOE', c: 'Cy' })).toEqual(['Zoë (a…)', 'ZOE (b…)', 'Cy']);
  expect(named({ a: 'Sam' }, { b: 'Sam' })).toEqual(['Sam (a…)', 'Sam (b…)']);
  expect(named({ a: 'Mum', b: 'You' }, {}, { c: 'Mum' })).toEqual(['Mum (a…)', 'You (b…)']);
});
