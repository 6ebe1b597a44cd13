import { z } from 'zod';
import { bytes, count } from '../base';
import { defineFrame } from '../link';
import type { Address, Destination, DestinationKeys } from '../sam';
import { addressSchema, fromShortForm, SHORT_DESTINATION_BYTES, shortFormOf, sign, verify } from '../sam';

/** Besides the main one, over all transfers. I2P's guidance is three or four sessions an app. */
export const MAX_EXTRA_DESTINATIONS = 3;

const SIGNATURE_BYTES = 64;

const announcementSchema = z.object({ destination: bytes(SHORT_DESTINATION_BYTES), signature: bytes(SIGNATURE_BYTES) });
const announcements = z.array(announcementSchema).max(MAX_EXTRA_DESTINATIONS);

export type Announcement = z.output<typeof announcementSchema>;

const wantSchema = z.object({
  /** Counts up, so that an answer says which destinations the server has heard of. */
  round: count,
  drop: z.string().regex(/^[0-9a-f]{32}$/),
  /** The drop is a group's, so the same destinations may serve it to other members, and serve nothing else. */
  shared: z.boolean(),
  mine: announcements,
  /** One of the server's that has proved slow. */
  replace: addressSchema.optional(),
});

export type Want = z.output<typeof wantSchema>;

/** The puller repeats it for as long as it wants extra paths. */
export const wantFrame = defineFrame('paths.want', 'any', wantSchema);

const offerSchema = z.object({
  round: count,
  /** Those that are ready to be called. */
  mine: announcements,
  /** More are on their way. */
  building: z.boolean(),
  /** The server's user has turned extra paths off. */
  declined: z.boolean(),
});

export type PathOffer = z.output<typeof offerSchema>;

export const offerFrame = defineFrame('paths.offer', 'any', offerSchema);

/** Whose an extra destination is, and who is being told. */
export interface Parties {
  owner: Address;
  other: Address;
}

const statement = ({ owner, other }: Parties): Buffer => Buffer.from(`clove extra destination${owner}${other}`);

export function announce(keys: DestinationKeys, parties: Parties): Announcement {
  return { destination: shortFormOf(keys), signature: sign(keys, statement(parties)) };
}

/** Leaves out any that has not itself signed for these two people, so nobody can point us at a stranger. */
export function announced(list: readonly Announcement[], parties: Parties): Destination[] {
  return list.flatMap(({ destination: short, signature }) => {
    const destination = fromShortForm(short);
    return verify(destination, statement(parties), signature) ? [destination] : [];
  });
}
