import { canWrite, type Chat } from '../state/chat';
import { useMirror } from '../state/engine';

/** Whether what is written here could ever leave. Nothing does from a copy that has been replaced. */
export function useCanSend(chat: Chat): boolean {
  return !useMirror((mirror) => mirror.status.superseded) && canWrite(chat);
}
