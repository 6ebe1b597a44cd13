import { Download, Eye, FileWarning, Paperclip, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Post } from '../../main/features/web/contract';
import { isProgram } from '../../main/files/contract';
import { saveCopy } from '../attachments/SaveDialog';
import { call } from '../state/call';
import { Button, IconButton } from '../ui/Button';
import { confirm } from '../ui/Dialog';
import { formatBytes, formatMoment, plural } from '../ui/format';
import { viewKindOf } from '../viewers/kinds';
import { openViewer } from '../viewers/open';

const FOLDED_LENGTH = 1500;
const FOLDED_FILES = 8;

function destroy({ id, conversation, direction }: Post): void {
  confirm({
    title: direction === 'in' ? 'Delete this post?' : 'Delete this answer?',
    body:
      direction === 'in'
        ? 'Its text and files are destroyed.'
        : 'It goes from the visitor’s page too, but they may have read it already.',
    submit: 'Delete',
    run: () => call('inbox.delete', { conversation, id }),
  });
}

/** A stranger's words get no formatting and no link to click, and their files no preview. */
export function PostBubble({ post }: { post: Post }): ReactNode {
  const { id, conversation, direction, text, files, at } = post;
  const [isWhole, setWhole] = useState(text.length <= FOLDED_LENGTH && files.length <= FOLDED_FILES);
  return (
    <article
      className="message"
      data-direction={direction}
      aria-label={direction === 'in' ? 'From the visitor' : 'From you'}
    >
      <div className="bubble post">
        {text.trim() !== '' && (
          <p className="bubble-text selectable" dir="auto">
            {isWhole || text.length <= FOLDED_LENGTH ? text : `${text.slice(0, FOLDED_LENGTH)}…`}
          </p>
        )}
        {files.length > 0 && (
          <ul className="post-files">
            {(isWhole ? files : files.slice(0, FOLDED_FILES)).map(({ name, size }, entry) => (
              <li key={entry}>
                {isProgram(name) ? <FileWarning size={16} /> : <Paperclip size={16} />}
                <span className="grow">
                  <bdi dir="ltr">{name}</bdi>
                  <span className="soft small">
                    {formatBytes(size)}
                    {isProgram(name) && ' · May be a program'}
                  </span>
                </span>
                {viewKindOf(name) && (
                  <IconButton
                    icon={Eye}
                    label={`View ${name}`}
                    onPress={() => openViewer({ id, conversation, entry, name, size })}
                  />
                )}
                <IconButton
                  icon={Download}
                  label={`Save ${name}`}
                  onPress={() => saveCopy({ id, conversation, entry, name })}
                />
              </li>
            ))}
          </ul>
        )}
        {!isWhole && (
          <button type="button" className="bubble-more" onClick={() => setWhole(true)}>
            Show all
          </button>
        )}
        {files.length > 1 && (
          <Button onPress={() => saveCopy({ id, conversation, name: plural(files.length, 'file') })}>Save all…</Button>
        )}
        <time className="bubble-meta">{formatMoment(at)}</time>
      </div>
      <div className="message-actions">
        <IconButton icon={Trash2} label="Delete" onPress={() => destroy(post)} />
      </div>
    </article>
  );
}
