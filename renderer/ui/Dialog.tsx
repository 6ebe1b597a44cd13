import { LoaderCircle, X } from 'lucide-react';
import type { ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import { create } from 'zustand';
import { Banner } from './Banner';
import { Button } from './Button';
import { useEscape } from './escape';
import { TaskProgress } from './TaskProgress';
import { attempt } from './Toasts';
import { useAction } from './use-action';
import './Dialog.css';

const useDialogs = create<{ stack: { key: number; content: ReactNode }[] }>(() => ({ stack: [] }));
let nextKey = 0;

/** Shows a dialog above whatever is open. `render` is handed the function that closes it. */
export function openDialog(render: (close: () => void) => ReactNode): void {
  const key = nextKey++;
  const content = render(() => {
    useDialogs.setState(({ stack }) => ({ stack: stack.filter((each) => each.key !== key) }));
  });
  useDialogs.setState(({ stack }) => ({ stack: [...stack, { key, content }] }));
}

/** Opens a dialog whose code is loaded only now. */
export function openLazily<T>(module: Promise<T>, render: (module: T, close: () => void) => ReactNode): void {
  attempt(module.then((loaded) => openDialog((close) => render(loaded, close))));
}

export function isDialogOpen(): boolean {
  return useDialogs.getState().stack.length > 0;
}

export function DialogHost(): ReactNode {
  return useDialogs((state) => state.stack).map(({ key, content }) => <div key={key}>{content}</div>);
}

interface DialogProps {
  title: ReactNode;
  onClose: () => void;
  role?: 'dialog' | 'alertdialog';
  /** A click beside it closes it, unless that would lose what the user has entered. */
  holdsInput?: boolean;
  /** Work is running that closing would not stop, so nothing closes it. */
  busy?: boolean;
  children: ReactNode;
}

export function Dialog({ title, onClose, role, holdsInput = false, busy = false, children }: DialogProps): ReactNode {
  const dismiss = (): void => {
    if (!busy) onClose();
  };
  useEscape('overlay', dismiss);
  return (
    <Aria.ModalOverlay isOpen isDismissable={!holdsInput} onOpenChange={dismiss} className="dialog-scrim">
      <Aria.Modal className="dialog">
        <Aria.Dialog role={role} className="stack">
          <Aria.Heading slot="title">{title}</Aria.Heading>
          {children}
          <Aria.Button
            slot="close"
            aria-label="Close"
            isDisabled={busy}
            className="button button-quiet button-icon dialog-close"
          >
            <X size={18} />
          </Aria.Button>
        </Aria.Dialog>
      </Aria.Modal>
    </Aria.ModalOverlay>
  );
}

interface FormDialogProps extends Omit<DialogProps, 'role' | 'holdsInput' | 'busy'> {
  submit: string;
  /** The dialog closes when this resolves. When it rejects, the dialog stays as it is and shows the cause. */
  onSubmit: () => Promise<unknown>;
  /** Stops a submission that is running, which then need not keep the dialog open. */
  onStop?: () => void;
  canSubmit?: boolean;
  /** Holds the submission back for now, while its button keeps the focus. */
  waiting?: boolean;
  /** Where the focus starts, if not in a field. A step that cannot be undone starts on Cancel. */
  focus?: 'submit' | 'cancel';
  danger?: boolean;
  /** The submission is one of the engine's long tasks. */
  showsProgress?: boolean;
}

export function FormDialog(props: FormDialogProps): ReactNode {
  const { title, onStop, submit, onSubmit, canSubmit = true, waiting = false, focus, danger = false, children } = props;
  const onClose = (): void => {
    onStop?.();
    props.onClose();
  };
  const action = useAction(async () => {
    if (waiting) return;
    await onSubmit();
    onClose();
  });
  const isHeld = action.busy && !onStop;
  return (
    <Dialog title={title} onClose={onClose} role={danger ? 'alertdialog' : 'dialog'} busy={isHeld} holdsInput>
      <form className="stack" onSubmit={action.submit} onChange={action.clear}>
        {children}
        {action.busy && props.showsProgress && <TaskProgress />}
        {action.error !== undefined && <Banner tone="bad">{action.error}</Banner>}
        <div className="row dialog-actions">
          {action.busy && (
            <p className="row soft dialog-busy" role="status">
              <LoaderCircle size={16} className="spin" /> Working…
            </p>
          )}
          <Button onPress={onClose} isDisabled={isHeld} autoFocus={focus === 'cancel'}>
            Cancel
          </Button>
          <Button
            type="submit"
            look={danger ? 'danger' : 'primary'}
            autoFocus={focus === 'submit'}
            isDisabled={!canSubmit}
            aria-disabled={action.busy || waiting}
          >
            {submit}
          </Button>
        </div>
      </form>
    </Dialog>
  );
}

/** Asks before a step that cannot be undone. */
export function confirm(question: {
  title: ReactNode;
  body: ReactNode;
  submit: string;
  run: () => Promise<unknown>;
}): void {
  openDialog((close) => (
    <FormDialog
      title={question.title}
      submit={question.submit}
      onSubmit={question.run}
      onClose={close}
      focus="cancel"
      danger
    >
      <p className="soft">{question.body}</p>
    </FormDialog>
  ));
}
