import type { ReactNode } from 'react';
import type { Message } from '../../main/features/chat/contract';
import { authorName } from '../state/chat';
import { useMirror } from '../state/engine';
import { Marked } from '../ui/Marked';
import { findMentions, handlesIn } from './mentions';
import './groups.css';

/** A stretch of a message's text, with its mentions and the words of a search marked. */
export function Mentioned({ message, text, words }: { message: Message; text: string; words: string }): ReactNode {
  const group = useMirror((mirror) => mirror.groups.get(message.chat));
  const found = group ? findMentions(text, handlesIn(group, message.mentions)) : [];
  return [
    ...found.flatMap(({ start, end, address }, index) => [
      <Marked key={`before ${start}`} text={text.slice(found[index - 1]?.end ?? 0, start)} words={words} />,
      <Mention key={start} chat={message.chat} address={address}>
        <Marked text={text.slice(start, end)} words={words} />
      </Mention>,
    ]),
    <Marked key="rest" text={text.slice(found.at(-1)?.end ?? 0)} words={words} />,
  ];
}

function Mention({ chat, address, children }: { chat: string; address: string; children: ReactNode }): ReactNode {
  const name = useMirror((mirror) => authorName(mirror, address, chat));
  const own = useMirror((mirror) => mirror.status.address === address);
  return (
    <bdi className="mention" data-own={own || undefined} title={name}>
      {children}
    </bdi>
  );
}
