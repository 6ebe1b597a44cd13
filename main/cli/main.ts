import { CommanderError } from 'commander';
import { CloveError, messageOf, systemCodeOf } from '../base';
import { runProgram } from './program';
import { plain } from './terminal';

const FAILED = 1;
const BAD_USAGE = 2;

function fail(message: string): void {
  process.stderr.write(`clove: ${plain(message)}\n`);
  process.exitCode = FAILED;
}

process.stdout.on('error', (error: Error) => {
  // A reader such as `head` has seen enough. That is no failure.
  if (systemCodeOf(error) !== 'EPIPE') fail(`The output could not be written (${systemCodeOf(error) ?? error.name}).`);
  process.exit();
});
// With stderr gone there is nowhere to complain, and `serve` must outlive whatever read its log.
process.stderr.on('error', () => undefined);

runProgram(process.argv.slice(2)).catch((error: unknown) => {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : BAD_USAGE;
  else fail(error instanceof CloveError ? error.message : `Unexpected failure: ${messageOf(error)}`);
});
