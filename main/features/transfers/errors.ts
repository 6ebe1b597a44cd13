import { CloveError, phrase } from '../../base';

export const damagedError = (): CloveError => new CloveError('profile', phrase('transfers.damaged'));

export const damagedAttachment = (): CloveError => new CloveError('profile', phrase('transfers.attachmentDamaged'));

export const noRoomInProfile = (mebibytes: number): CloveError =>
  new CloveError('disk', phrase('transfers.noRoomInProfile', { mebibytes }));
