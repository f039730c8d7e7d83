import { render } from "../vendor/preact/preact.module.js";
import { listenToKeyboard } from "./dialogs.js";
import { fetchForView, startFeed } from "./feed.js";
import { html } from "./parts.js";
import { Screen, VIEWS } from "./screen.js";
import { sound, startSound } from "./sound.js";
import { display, onUpdate, store, update } from "./store.js";
import { loadTexts } from "./text.js";
import { callsOut } from "./views/alarms.js";

let root = document.body.appendChild(document.createElement("div"));

function draw() {
  document.documentElement.lang = display.language === "zh" ? "zh-Hans" : "en";
  try {
    sound(store.frame && !store.replay && callsOut(store.frame));
    render(html`<${Screen} ...${store} />`, root);
  } catch (error) {
    // A drawing that stopped halfway would leave old digits standing.
    console.error(error);
    const broken = root;
    broken.replaceWith((root = document.createElement("div")));
    render(null, broken);
    const blank = { frame: null, silence: "page_fault", trend: null, dialog: null };
    render(html`<${Screen} ...${store} ...${blank} />`, root);
  }
}

function followAddress() {
  const view = location.hash.slice(1);
  update({ view: VIEWS.has(view) ? view : "overview", dialog: null, scrolled: false });
  fetchForView();
}

loadTexts().then(() => {
  onUpdate(draw);
  addEventListener("hashchange", followAddress);
  followAddress();
  listenToKeyboard();
  startFeed();
  startSound();
});
