import { inEnglish } from '../../../locales';
import type { Phrase } from '../../base';
import type { RouterFacts, RouterInfo } from '../../router/contract';
import type { ControlReading, Facts } from '../../router';
import type { ConnectionStatus } from './contract';

/** A sentence as the API gives it: in English for scripts, and as a phrase for a client in any language. */
export function asMessage(phrase: Phrase): Pick<ConnectionStatus, 'message' | 'phrase'> {
  return { message: inEnglish(phrase), phrase };
}

export function asWarnings(phrases: Phrase[]): Pick<ConnectionStatus, 'warnings' | 'warningPhrases'> {
  return { warnings: phrases.map((each) => inEnglish(each)), warningPhrases: phrases };
}

export function asRouterInfo({ control, problem, certificate, facts, samples }: ControlReading): RouterInfo {
  const told = problem ? asMessage(problem) : { message: '', phrase: null };
  return { control, ...told, certificate, facts: facts && asRouterFacts(facts), samples };
}

function asRouterFacts(facts: Facts): RouterFacts {
  const { code, tone, title, advice } = facts.network;
  const network = {
    code,
    tone,
    title: inEnglish(title),
    titlePhrase: title,
    advice: advice ? inEnglish(advice) : '',
    advicePhrase: advice ?? null,
  };
  return { ...facts, network };
}
