import { expect, it } from 'vitest';
import { contract } from '../../api/contract';
import { refusingWhileReplaced } from './replaced';

it('a replaced copy refuses whatever would have to be sent, and nothing else', () => {
  const handlers = Object.fromEntries(Object.keys(contract).map((method) => [method, () => 'done']));
  const refusals = (replaced: boolean, params = {}) =>
    Object.entries(refusingWhileReplaced(handlers, () => replaced)).flatMap(([method, handler]) => {
      try {
        handler(params);
        return [];
      } catch {
        return [method];
      }
    });
  expect(refusals(false)).toEqual([]);
  expect(refusals(true)).toEqual(
    expect.arrayContaining(['chat.send', 'chat.edit', 'transfers.send', 'contacts.add', 'groups.leave']),
  );
  for (const method of ['chat.history', 'chat.export', 'chat.delete', 'profile.takeOver'])
    expect(refusals(true)).not.toContain(method);
  expect(refusals(true, { forEveryone: true })).toContain('chat.delete');
});
