// Reprices the form as it is edited. The server renders the whole page, and this script copies the parts that changed.
// The chosen file stays in the browser and is sent each time, so the server never has to keep it.
"use strict";

const form = document.getElementById("offer");
const upload = form.elements.upload;
const PAUSE_MS = 300;
let timer, pending, isSaving = false;

function tell(name, message) {
  const paragraph = document.createElement("p");
  paragraph.textContent = message;
  document.getElementById(`${name}-errors`).replaceChildren(paragraph);
}

// A price must never stand beside terms that it is not for.
function withoutPrices(name, message) {
  form.querySelectorAll(".price, #outlook, #census, #tariff").forEach((part) => part.replaceChildren());
  tell(name, message);
}

function copyFrom(page) {
  const focused = document.activeElement.id;
  const opened = [...form.querySelectorAll("details[open]"), ...page.querySelectorAll("details[open]")].map((each) => each.id);
  for (const part of form.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(part.id);
    if (fresh && fresh.innerHTML !== part.innerHTML) part.replaceChildren(...fresh.childNodes);
  }
  for (const input of form.querySelectorAll("[aria-invalid]")) {
    const fresh = page.getElementById(input.id);
    input.setAttribute("aria-invalid", fresh.getAttribute("aria-invalid"));
    if (input.options) input.options[0].text = fresh.options[0].text;
    else input.placeholder = fresh.placeholder;
  }
  opened.forEach((id) => document.getElementById(id)?.setAttribute("open", ""));
  if (focused && document.activeElement.id !== focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

async function send(action) {
  clearTimeout(timer);
  pending?.abort();
  const request = (pending = new AbortController());
  const data = new FormData(form);
  data.set("action", action);
  if (data.get("source") === "product") data.delete("upload");
  isSaving = action === "save";
  form.setAttribute("aria-busy", "true");
  try {
    if (data.get("upload")?.size > Number(upload.dataset.mostBytes)) return withoutPrices("upload", upload.dataset.tooLarge);
    const response = await fetch(form.getAttribute("action"), { method: "POST", body: data, signal: request.signal });
    if (new URL(response.url).pathname === "/login") {
      return withoutPrices("form", "Your login has expired. Log in again in another tab, and then go on here.");
    }
    if (response.redirected) {
      pending = undefined; // The form stays busy while the saved offer loads.
      return location.assign(response.url);
    }
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (!page.getElementById("offer")) {
      return withoutPrices("form", page.getElementById("problem")?.textContent ?? "The desk could not answer. Try again.");
    }
    copyFrom(page);
    if (isSaving) form.querySelector('[aria-invalid="true"]')?.focus();
  } catch (error) {
    if (error.name === "AbortError") return;
    const saved = isSaving ? " Look under Offers before you save again." : "";
    withoutPrices("form", `The desk cannot be reached, or the file has changed and must be chosen again.${saved}`);
  } finally {
    if (pending === request) {
      isSaving = false;
      form.removeAttribute("aria-busy");
    }
  }
}

form.addEventListener("input", (event) => {
  if (isSaving) return;
  // How one file was read says nothing about the next. Monthly pay would turn yearly salaries into twelve times as much.
  if (event.target === upload || event.target.name === "source") {
    document.getElementById("columns").replaceChildren();
    form.querySelectorAll("#format input, #format select").forEach((field) => (field.value = ""));
  }
  clearTimeout(timer);
  pending?.abort();
  pending = undefined;
  form.setAttribute("aria-busy", "true");
  timer = setTimeout(() => send("price"), PAUSE_MS);
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (!isSaving) send(event.submitter?.value ?? "price");
});

// The back button restores what was typed, but not its prices.
addEventListener("pageshow", (event) => {
  isSaving = false;
  const isReturn = event.persisted || performance.getEntriesByType("navigation")[0]?.type === "back_forward";
  if (isReturn) timer = setTimeout(() => send("price"), PAUSE_MS);
});
