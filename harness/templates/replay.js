// Turns each recorded run in the page into a stepper. The page already holds every word and the whole code
// (see replay.html); this script only shows the machine after one step. It writes text, and never markup.
"use strict";

/**
 * @typedef {object} Step An instruction that has run, and the machine after it.
 * @property {number} address
 * @property {(number | null)[]} values The stack, bottom first, or else the registers.
 * @property {[number, number]} [stored] The cell that it wrote, and the value.
 * @property {string} [printed]
 */

/**
 * @typedef {object} Run
 * @property {string} printed What was printed before the first step.
 * @property {Step[]} steps
 */

/** @typedef {"first" | "back" | "forward" | "last" | "wrong"} Move */

/** @type {Record<string, Move | undefined>} */
const KEYS = { ArrowLeft: "back", ArrowRight: "forward", Home: "first", End: "last" };

class Stepper {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    /** @type {Run} */
    this.run = JSON.parse(this.find("script")?.textContent ?? "");
    this.slider = /** @type {HTMLInputElement} */ (this.find("input"));
    this.expected = this.find("[data-show=expected]")?.textContent ?? null;
    this.firstNumber = Number(root.dataset.skipped) + 1;
    /** The index of the step that goes wrong, or -1. */
    this.wrong = Number(root.dataset.wrong ?? -1);
    /** The index of the step that is shown. */
    this.index = 0;
  }

  start() {
    for (const button of this.findAll("[data-go]")) {
      button.addEventListener("click", () => this.show(this.target(/** @type {Move} */ (button.dataset.go))));
    }
    this.slider.addEventListener("input", () => this.show(this.slider.valueAsNumber - this.firstNumber));
    this.root.addEventListener("keydown", (event) => {
      const move = KEYS[event.key];
      // With a modifier, these keys belong to the browser. In an output they scroll.
      const isOurs = !(event.altKey || event.ctrlKey || event.metaKey || event.target instanceof HTMLPreElement);
      if (move && isOurs) {
        event.preventDefault();
        this.show(this.target(move));
      }
    });
    this.root.classList.add("started");
    this.show(Math.max(this.wrong, 0));
    // Nothing can be scrolled while the problem is folded, so show the step again when it gets a size.
    new ResizeObserver(() => this.show(this.index)).observe(/** @type {Element} */ (this.find(".listing")));
  }

  /** @param {string} selector @returns {HTMLElement | null} */
  find(selector) {
    return this.root.querySelector(selector);
  }

  /** @param {string} selector @returns {HTMLElement[]} */
  findAll(selector) {
    return Array.from(this.root.querySelectorAll(selector), (found) => /** @type {HTMLElement} */ (found));
  }

  /**
   * Fills the element with this `data-show`, if the page has one.
   * @param {string} name @param {(string | Node)[]} content
   */
  fill(name, ...content) {
    this.find(`[data-show=${name}]`)?.replaceChildren(...content);
  }

  /** @param {Move} move @returns {number} The index of the step that it leads to. */
  target(move) {
    const last = this.run.steps.length - 1;
    const back = Math.max(this.index - 1, 0);
    const forward = Math.min(this.index + 1, last);
    return { first: 0, back, forward, last, wrong: this.wrong }[move];
  }

  /** @param {number} index */
  show(index) {
    this.index = index;
    const step = this.run.steps[index];
    const stepsSoFar = this.run.steps.slice(0, index + 1);
    this.slider.valueAsNumber = this.firstNumber + index;
    this.fill("number", String(this.firstNumber + index));
    this.root.classList.toggle("at-wrong", index === this.wrong);
    // A button that is really disabled would lose the keyboard's focus.
    for (const button of this.findAll("[data-go]")) {
      button.setAttribute("aria-disabled", String(this.target(/** @type {Move} */ (button.dataset.go)) === index));
    }
    this.showInstruction(step);
    this.showValues(step);
    this.showCells(stepsSoFar);
    this.showOutput(this.run.printed + stepsSoFar.map((done) => done.printed ?? "").join(""));
  }

  /** @param {Step} step */
  showInstruction(step) {
    const row = `[data-address="${step.address}"]`;
    this.find("[aria-current]")?.removeAttribute("aria-current");
    this.find(row)?.setAttribute("aria-current", "step");
    this.fill("instruction", this.find(`${row} .instruction`)?.textContent ?? "");
    this.fill("place", this.find(`${row} .emitter`)?.title ?? "?");
    this.fill("line", this.find(`${row} .emitter code`)?.textContent ?? "");
    reveal(this.find(".listing"), this.find(row));
  }

  /** @param {Step} step */
  showValues(step) {
    const texts = step.values.map((value) => String(value ?? "?"));
    this.find(".stack")?.replaceChildren(...texts.map((text) => element("li", text)));
    this.findAll(".registers .value").forEach((register, index) => register.replaceChildren(texts[index] ?? "?"));
  }

  /** @param {Step[]} stepsSoFar */
  showCells(stepsSoFar) {
    const stored = new Map(stepsSoFar.flatMap((step) => (step.stored ? [step.stored] : [])));
    const justStored = stepsSoFar[stepsSoFar.length - 1].stored?.[0];
    for (const cell of this.findAll("[data-cell]")) {
      const address = Number(cell.dataset.cell);
      cell.querySelector(".value")?.replaceChildren(String(stored.get(address) ?? cell.dataset.start ?? "?"));
      cell.classList.toggle("changed", address === justStored);
    }
    reveal(this.find(".cells"), this.find(".changed"));
  }

  /**
   * Marks the output from its first wrong character, and dims what is still expected.
   * @param {string} output
   */
  showOutput(output) {
    const expected = this.expected ?? output;
    let right = 0;
    while (right < output.length && output[right] === expected[right]) right += 1;
    // A wrong line end could not be seen without a sign.
    const wrong = element("mark", output.slice(right).replace(/^\n/, "↵\n"));
    const missing = element("span", expected.slice(right));
    missing.className = "dim";
    this.fill("output", output.slice(0, right), wrong);
    this.fill("expected", expected.slice(0, right), missing);
    for (const rest of [wrong, missing]) reveal(rest.closest("pre"), rest);
  }
}

/** @param {string} tag @param {string} text @returns {HTMLElement} */
function element(tag, text) {
  const made = document.createElement(tag);
  made.textContent = text;
  return made;
}

/**
 * Scrolls `box`, and not the page, so that the start of `item` is well inside it.
 * @param {HTMLElement | null} box @param {HTMLElement | null} item
 */
function reveal(box, item) {
  if (!box || !item) return;
  const top = item.getBoundingClientRect().top - box.getBoundingClientRect().top;
  if (top < box.clientHeight * 0.15 || top > box.clientHeight * 0.8) box.scrollTop += top - box.clientHeight / 2;
}

for (const root of document.querySelectorAll(".replay")) new Stepper(/** @type {HTMLElement} */ (root)).start();
