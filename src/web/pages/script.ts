/** Conveniences only: every page works without them. */
export const SCRIPT = `
const all = (selector) => document.querySelectorAll(selector);

for (const time of all("time[data-detail]")) {
  const timeStyle = time.dataset.detail === "minute" ? "short" : undefined;
  time.textContent = new Date(time.dateTime).toLocaleString(document.documentElement.lang, { dateStyle: "medium", timeStyle });
}

function swapLabel(button, name) {
  [button.textContent, button.dataset[name]] = [button.dataset[name], button.textContent];
}

for (const button of all("[data-copy]")) {
  let timer;
  button.hidden = !navigator.clipboard;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(button.previousElementSibling.textContent);
    if (timer) return;
    swapLabel(button, "copy");
    timer = setTimeout(() => (timer = swapLabel(button, "copy")), 2000);
  });
}

for (const button of all("[data-reveal]")) {
  const input = button.previousElementSibling;
  button.hidden = false;
  button.addEventListener("click", () => {
    input.type = input.type === "password" ? "text" : "password";
    swapLabel(button, "reveal");
  });
  // Or the browser would remember the password as ordinary text.
  input.form.addEventListener("submit", () => input.type === "text" && button.click());
}

// A form is sent once. It is free again after a while, since a download leaves the page standing.
addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented) return;
  if (form.classList.contains("busy")) return event.preventDefault();
  form.classList.add("busy");
  setTimeout(() => form.classList.remove("busy"), 4000);
});

// Back may show a page from memory, whose session has ended since.
addEventListener("pageshow", (event) => event.persisted && location.reload());
`;
