import { type Command, parseCommand, type Problem, type Report } from './messages';

const PAGE_ORIGIN = 'clove://app';

export function tell(report: Report): void {
  parent.postMessage(report, PAGE_ORIGIN);
}

export function tellProblem(problem: Problem): void {
  tell({ type: 'problem', problem });
}

export function onCommand(listener: (command: Command) => void, signal?: AbortSignal): void {
  const hear = ({ source, data }: MessageEvent<unknown>): void => {
    const command = source === parent ? parseCommand(data) : undefined;
    if (command) listener(command);
  };
  window.addEventListener('message', hear, { signal });
}
