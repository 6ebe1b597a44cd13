import { type Phrase, phrase } from '../../../base';
import { type Markup, markup, sizeText } from '../http/markup';
import type { Page } from '../http/pages';
import type { InboxLimits } from '../limits';

export interface Form {
  /** The inbox's. */
  name: string;
  /** The path that it posts to. */
  action: string;
  limits: InboxLimits;
  /** Why the last try was refused, with the text that had arrived of it. */
  refused?: { told: Phrase; text: string } | undefined;
  /** Why any post would be refused just now. */
  warning?: Phrase | undefined;
}

function formOf({ action, limits, refused, warning }: Form): Markup {
  const { filesInPost: files, postBytes } = limits;
  // A parser drops the line end that follows the tag, so the text keeps one of its own.
  return markup`${refused && markup`<p class="bad" role="alert"><strong>${phrase('web.page.notTaken')}</strong> ${refused.told}</p>`}
${warning && markup`<p class="bad" role="alert">${warning}</p>`}
<form class="card" method="post" action="${action}" enctype="multipart/form-data" accept-charset="utf-8" autocomplete="off">
<label><strong>${phrase('web.page.message')}</strong><textarea name="message" rows="8" dir="auto" spellcheck="false">
${refused?.text}</textarea></label>
${
  files > 0 &&
  markup`<label><strong>${phrase('web.page.files')}</strong><input type="file" name="files" multiple>
<small>${phrase('web.page.filesAdvice', { files, size: sizeText(postBytes) })}</small></label>`
}
<button>${phrase('web.page.send')}</button>
${files > 0 && markup`<small>${phrase('web.page.sendAdvice')}</small>`}
</form>`;
}

const headingOf = (name: string, lead: Phrase): Markup =>
  markup`<header><h1><bdi>${name}</bdi></h1><p class="soft">${lead}</p></header>`;

export function inboxPage(form: Form): Page {
  return {
    title: phrase('web.page.inboxTitle'),
    body: markup`${headingOf(form.name, phrase('web.page.inboxLead', { files: form.limits.filesInPost }))}\n${formOf(form)}`,
  };
}

export function receivedPage(name: string, replyUrl: string, files: number): Page {
  const title = phrase('web.page.receivedTitle');
  const body = markup`<header><h1>${title}</h1><p class="soft">${phrase('web.page.received', { name, files })}</p></header>
<section class="good"><h2>${phrase('web.page.keepLink')}</h2>
<p><a href="${replyUrl}">${replyUrl}</a></p>
<p>${phrase('web.page.keepLinkAdvice')}</p></section>`;
  return { title, body };
}

/** It holds nothing that the visitor wrote, so whoever finds the URL learns only the answers. */
export function replyPage(form: Form, answers: readonly string[], earlier: number): Page {
  const list = answers.map((text) => markup`<p class="answer" dir="auto">${text}</p>`);
  const body = markup`${headingOf(form.name, phrase('web.page.replyLead'))}
<section><h2>${phrase('web.page.answers')}</h2>
${earlier > 0 && markup`<small>${phrase('web.page.earlierAnswers', { earlier })}</small>`}
${list.length > 0 ? list : markup`<p class="soft">${phrase('web.page.noAnswer')}</p>`}</section>
${formOf(form)}`;
  return { title: phrase('web.page.answers'), body };
}
