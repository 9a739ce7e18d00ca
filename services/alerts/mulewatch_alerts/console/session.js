// Who is signed in. The roles here only hide controls: the API enforces them.

import { get, remove, useCsrfToken } from "./api.js";

export const user = { name: "", role: "viewer" };

export const mayInvestigate = () => user.role !== "viewer";
export const isAdministrator = () => user.role === "administrator";

export async function loadSession() {
  const { name, role, csrf_token } = await get("/api/session");
  Object.assign(user, { name, role });
  useCsrfToken(csrf_token);
}

export async function signOut() {
  await remove("/api/session");
  location.assign("/signin");
}
