// Checks a number typed under a written problem. The page holds the answer and its known mistakes.
"use strict";

const UNIT_FACTORS = [100, 1e3, 1e6, 1e9, 60, 3600, 24, 12, 365, 8760].flatMap((factor) => [factor, 1 / factor]);
const HEADINGS = { right: "✓ Right.", wrong: "✗ Not yet.", unanswered: "○ Not checked." };

// Every number that these digits could mean: "1,250" is 1250 in London and 1.25 in Paris.
function meaningsOfDigits(digits) {
  const meanings = [];
  if (/^(\d+\.?\d*|\.\d+)$/.test(digits)) meanings.push(digits);
  if (/^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(digits)) meanings.push(digits.replaceAll(",", ""));
  if (/^(\d*,\d+|[1-9]\d{0,2}(\.\d{3})+,\d+|[1-9]\d{0,2}(\.\d{3}){2,})$/.test(digits)) {
    meanings.push(digits.replaceAll(".", "").replace(",", "."));
  }
  return meanings.map(Number);
}

function meaningsOfNumber(text) {
  const found = /^([+-]?)([\d.,]+)(?:(?:e|[x×*·]10(?:\^|\*\*))\(?([+-]?\d+)\)?)?$/.exec(text);
  if (!found) return [];
  const [, sign, digits, exponent = 0] = found;
  return meaningsOfDigits(digits).map((number) => (sign === "-" ? -number : number) * 10 ** exponent);
}

// Takes a decimal point or comma, a power of ten, a fraction, a percentage, and the box's own unit.
function meanings(typed, unit) {
  const tidy = (text) =>
    text
      .replace(/[⁻⁰¹²³⁴-⁹]+/g, "^$&")
      .normalize("NFKC")
      .toLowerCase()
      .replace(/[−–]/g, "-")
      .replace(/(?<=\d)[\s'’](?=\d{3})/g, "")
      .replace(/(?<![\d\s])\s+|\s+(?![\d\s])/g, "");
  let text = tidy(typed);
  const ending = /[a-z%][^\d]*$/.exec(text)?.[0];
  const isOwnUnit = ending && tidy(unit).startsWith(ending);
  const isPercentage = ending === "%" && !unit;
  if (isOwnUnit || isPercentage) text = text.slice(0, -ending.length);
  const [top, bottom = "1", extra] = text.split("/");
  const quotients = meaningsOfNumber(top).flatMap((a) => meaningsOfNumber(bottom).map((b) => a / b));
  return extra === undefined ? quotients.filter(Number.isFinite).map((x) => (isPercentage ? x / 100 : x)) : [];
}

function isNear(number, value, within) {
  return Math.abs(number - value) <= within + 1e-9 * Math.abs(value);
}

function unknownMistake(number, { value, within, unit }) {
  if (!unit && Math.abs(value) <= 1 && isNear(number / 100, value, within)) {
    return "That looks like a percentage. Give a fraction, such as 0.25, or type the % sign.";
  }
  if (unit === "%" && isNear(number * 100, value, within)) return "This box takes a percentage: 25 for 0.25.";
  if (UNIT_FACTORS.some((factor) => isNear(number * factor, value, within))) {
    return "That is wrong by a factor that often comes from a change of unit. Check the units.";
  }
  if (isNear(-number, value, within)) return "Check the sign.";
  if (within === 0 && Number.isInteger(value) && !Number.isInteger(number)) return "Give a whole number.";
  if (isNear(number, value, 4 * within)) {
    return "That is close. If you rounded along the way, keep more digits; if not, check the method.";
  }
  return "That is not the value, nor a mistake that we know. Check each step.";
}

function mistakesMade(number, { value, within, mistakes }) {
  const share = value ? Math.max(within / Math.abs(value), 0.005) : 0.005;
  const near = mistakes.filter(([slip]) => isNear(number, slip, share * Math.abs(slip)));
  const messages = near.map(([, message]) => message);
  if (messages.length < 2) return messages[0];
  const numbered = messages.map((message, place) => `(${place + 1}) ${message}`).join(" ");
  return `More than one known mistake gives that result. Which is yours? ${numbered}`;
}

function judge(typed, key) {
  if (!typed.trim()) return ["unanswered", "Type a number first."];
  const numbers = meanings(typed, key.unit);
  if (!numbers.length) {
    const unit = key.unit ? ` Its unit is: ${key.unit}.` : "";
    return ["unanswered", `Type one number, such as 0.25 or 0,25 or 1/4 or 2.5e-1.${unit}`];
  }
  const right = numbers.find((number) => isNear(number, key.value, key.within));
  const number = right ?? numbers.find((one) => mistakesMade(one, key)) ?? numbers[0];
  const readAs = numbers.length > 1 ? `Read as ${Number(number.toPrecision(12))}. ` : "";
  if (right !== undefined) return ["right", readAs];
  return ["wrong", readAs + (mistakesMade(number, key) ?? unknownMistake(number, key))];
}

for (const form of document.querySelectorAll("form.answer-box")) {
  const [input, output] = [form.querySelector("input"), form.querySelector("output")];
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const [status, message] = judge(input.value, JSON.parse(form.dataset.key));
    form.dataset.status = status;
    output.textContent = `${HEADINGS[status]} ${message}`.trim();
  });
  // A verdict belongs to the number that was checked.
  input.addEventListener("input", () => {
    delete form.dataset.status;
    output.textContent = "";
  });
}
