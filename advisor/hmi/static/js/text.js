// The page's words, in the language chosen.

import { request } from "./request.js";
import { display } from "./store.js";

const texts = {};

export async function loadTexts() {
  for (const language of ["en", "zh"]) {
    while (!texts[language]) {
      const { ok, data } = await request(`static/text/${language}.json`);
      if (ok) texts[language] = data;
      else await new Promise((resume) => setTimeout(resume, 1000));
    }
  }
}

// The text for a name that the service sent, or `otherwise` for one that is newer than the page.
export function named(group, name, otherwise = name) {
  const text = texts[display.language][group]?.[name];
  return typeof text === "string" ? text : otherwise;
}

export const names = (group) => Object.keys(texts.en[group]);

// t("setup.bore", { bore }) fills in the text's {bore}.
export function t(key, values = {}) {
  const [group, name] = key.split(".");
  return named(group, name, key).replace(/\{(\w+)\}/g, (_, slot) => values[slot]);
}
