/** A form with `data-passkey` gets its `credential` from the browser's authenticator before it is sent. */
export const PASSKEY_SCRIPT = `
const form = document.querySelector("form[data-passkey]");
const bytes = (text) => Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (c) => c.charCodeAt(0));
const text = (buffer) =>
  btoa(String.fromCharCode(...new Uint8Array(buffer))).replace(/[+]/g, "-").replace(/[/]/g, "_").replace(/=/g, "");
const withId = (thing) => ({ ...thing, id: bytes(thing.id) });
let waiting, renewal;

async function ask(mediation) {
  waiting?.abort();
  clearTimeout(renewal);
  const { signal } = (waiting = new AbortController());
  const body = new URLSearchParams({ _form: "passkey-options", _user: form.elements._user?.value ?? "" });
  const answer = await fetch(form.action, { method: "POST", body, signal, redirect: "manual" });
  // The session has ended, or is another user's. The page that follows says what to do.
  if (answer.type === "opaqueredirect" && !mediation) return location.reload();
  const options = await answer.json();
  const publicKey = { ...options, challenge: bytes(options.challenge) };
  if (mediation) renewal = setTimeout(autofill, options.timeout * 0.8);
  if (options.user) {
    Object.assign(publicKey, { user: withId(options.user), excludeCredentials: options.excludeCredentials.map(withId) });
  }
  const { id, type, response } = await navigator.credentials[form.dataset.passkey]({ publicKey, mediation, signal });
  const parts = ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"];
  const encoded = Object.fromEntries(parts.filter((part) => response[part]).map((part) => [part, text(response[part])]));
  form.elements.credential.value = JSON.stringify({ id, rawId: id, type, response: encoded });
  form.submit();
}

// Offers the user's passkeys in the email's field. It fails without a word, since nobody has asked for it.
async function autofill() {
  const hasField = document.querySelector("[autocomplete~=webauthn]");
  if (hasField && (await PublicKeyCredential.isConditionalMediationAvailable?.())) ask("conditional").catch(() => {});
}

if (form && window.PublicKeyCredential) {
  form.hidden = false;
  // A browser passes over the autofocus of a field that is hidden.
  form.querySelector("[autofocus]")?.focus();
  document.querySelector("[data-no-passkeys]")?.remove();
  const problem = form.querySelector("[data-failed]");
  form.addEventListener("submit", (event) => {
    // After a wrong password, the passkey that was just made is sent again.
    if (form.elements.credential.value) return;
    event.preventDefault();
    if (form.classList.contains("busy")) return;
    form.classList.add("busy");
    problem.hidden = true;
    ask().catch(({ name }) => {
      form.classList.remove("busy");
      problem.textContent = (name === "InvalidStateError" && problem.dataset.exists) || problem.dataset.failed;
      problem.hidden = false;
      autofill();
    });
  });
  autofill();
}
`;
