import { z } from 'zod';
import type { Contract } from '../../base/contract';
import { refusal } from '../../base/contract';
import { nameSchema, whoSchema } from '../contacts/contract';
import { addressSchema } from '../../sam/contract';
import { MAX_MEMBERS } from './limits';

export { MAX_MEMBERS } from './limits';
export { namesIn } from './names';

const personSchema = z.object({
  address: addressSchema,
  /** What the user calls them, which for a contact is private. */
  name: z.string(),
  /** What they called themselves on joining, which every member sees alike. */
  cardName: z.string(),
});

export const groupSchema = z.object({
  /** `group:` and 64 hex digits. It is also the id of the group's chat. */
  id: z.string(),
  name: z.string(),
  creator: addressSchema,
  /** `joining` waits for the creator to be online, and `leaving` for any member to be. */
  state: z.enum(['invited', 'joining', 'member', 'leaving', 'left', 'removed']),
  /** With the user among them. Until the user is a member, it is only what the invitation said. */
  members: z.array(personSchema),
  /** Those who have left or been removed, whose messages are still in the history. */
  former: z.array(personSchema),
  /** Those who have yet to answer. Only the creator knows of them. */
  invited: z.array(personSchema),
});
export type Group = z.output<typeof groupSchema>;

const one = z.strictObject({ group: whoSchema });
const people = z.array(whoSchema).max(MAX_MEMBERS - 1, refusal('groups.tooManyMembers'));

export const groupsContract = {
  'groups.list': { params: z.strictObject({}), result: z.array(groupSchema) },
  /** Invites the contacts. Each becomes a member on agreeing. */
  'groups.create': { params: z.strictObject({ name: nameSchema, members: people }), result: groupSchema },
  'groups.invite': { params: one.extend({ members: people }), result: groupSchema },
  /** Agrees to an invitation. If the creator is online, it also waits a little for the membership to begin. */
  'groups.join': { params: one, result: groupSchema },
  'groups.leave': { params: one, result: groupSchema },
  /** Removes a member, or takes back an invitation. */
  'groups.remove': { params: one.extend({ member: whoSchema }), result: groupSchema },
  'groups.rename': { params: one.extend({ name: nameSchema }), result: groupSchema },
  /** Declines an invitation, which keeps a former member's history. Or deletes a group that the user is no longer in. */
  'groups.delete': { params: one, result: z.null() },
} satisfies Contract;

export const groupsEvents = [
  /** A new invitation. A `group` event comes first. */
  z.object({ type: z.literal('invitation'), group: groupSchema }),
  z.object({ type: z.literal('group'), group: groupSchema }),
  z.object({ type: z.literal('group-removed'), id: z.string() }),
] as const;
export type GroupsEvent = z.output<(typeof groupsEvents)[number]>;
