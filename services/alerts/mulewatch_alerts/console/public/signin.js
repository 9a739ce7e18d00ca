// Signs in with a password, a token, or the one-time code in the address.

const form = document.querySelector("form");
const problem = document.getElementById("problem");
const otherWay = document.getElementById("other-way");

/** Resolves to null once signed in, or to the reason why not. */
async function refusal(credentials) {
  const request = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(credentials),
  };
  const response = await fetch("/signin", request).catch(() => null);
  if (!response) return "Mulewatch cannot be reached. Check your connection and try again.";
  if (response.ok) return null;
  const body = await response.json().catch(() => null);
  return body?.detail ?? `Mulewatch answered with status ${response.status}.`;
}

function finish(reason) {
  problem.textContent = reason;
  problem.hidden = !reason;
  // The fragment survives the redirect to this page, so a link to a ring still leads there.
  if (!reason) location.replace(location.hash.startsWith("#/") ? `/${location.hash}` : "/");
}

async function useLink() {
  const link = new URLSearchParams(location.hash.slice(1)).get("link");
  if (!link) return;
  history.replaceState(null, "", location.pathname);
  const reason = await refusal({ link });
  // A link works once, and people open it again from their terminal.
  const signedIn = !reason || (await fetch("/api/session").catch(() => null))?.ok;
  finish(signedIn ? null : reason);
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  finish(await refusal(Object.fromEntries(new FormData(form))));
});

otherWay.addEventListener("click", () => {
  for (const fields of form.querySelectorAll("fieldset")) fields.hidden = fields.disabled = !fields.disabled;
  otherWay.textContent = document.getElementById("with-token").hidden
    ? "Use a token instead"
    : "Use a password instead";
  problem.hidden = true;
  form.querySelector("input:enabled").focus();
});

addEventListener("hashchange", useLink);
useLink();
