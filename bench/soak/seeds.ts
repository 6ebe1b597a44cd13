import { runChatScenario, type Outcome } from '../../main/testing/sim/chat-scenario';
import { report, UsageError, wholeNumbers, type Soak } from './soak';

const SEEDS = 10_000;
const PROGRESS_EVERY = 250;

/** The simulation of the link and chat under random faults, seed after seed. One seed alone prints its story. */
export const seeds: Soak = {
  usage: '[FIRST [LAST]]',
  async run(args) {
    const [given, last = given ?? SEEDS] = wholeNumbers(args, 2);
    const first = given ?? 1;
    if (last < first) throw new UsageError('The last seed comes before the first.');
    const began = performance.now();
    const failed: number[] = [];
    let messages = 0;
    for (let seed = first; seed <= last; seed++) {
      const outcome = await play(seed);
      messages += outcome.messages;
      if (first === last) outcome.story.forEach((line) => report(line));
      for (const violation of outcome.violations) report(`seed ${seed}: ${violation}`);
      if (outcome.violations.length > 0) failed.push(seed);
      const done = seed - first + 1;
      if (done % PROGRESS_EVERY === 0 || seed === last) {
        const seconds = Math.round((performance.now() - began) / 1000);
        report(`${done} of ${last - first + 1} seeds, ${messages} messages, ${failed.length} failed, ${seconds} s`);
      }
    }
    return failed.map((seed) => `seed ${seed}. Its story: npm run soak -- seeds ${seed}`);
  },
};

function play(seed: number): Promise<Outcome> {
  return runChatScenario(seed).catch((error: unknown) => ({
    violations: [error instanceof Error ? (error.stack ?? error.message) : String(error)],
    messages: 0,
    story: [],
  }));
}
