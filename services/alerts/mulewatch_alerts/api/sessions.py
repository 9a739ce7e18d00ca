"""Signing in and out."""

from fastapi import HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from mulewatch_alerts.access import principals, sessions
from mulewatch_alerts.api.guard import COOKIE, Caller, Service, router_for
from mulewatch_alerts.schemas.service import Session, SignIn, User

anyone = router_for(None, "Sessions")
viewer = router_for("viewer", "Sessions")


@anyone.post("/signin")
async def sign_in(context: Service, request: Request, response: Response, proof: SignIn) -> Session:
    """Start a browser's session. A program sends its token with each request instead."""
    # Another site could otherwise sign the browser in as someone else, and so collect its work.
    if request.headers.get("Sec-Fetch-Site", "same-origin") not in ("same-origin", "none"):
        raise HTTPException(403, "Sign in from Mulewatch's own page.")
    attempt = request.client.host if request.client else "", proof.name or ""
    context.throttle.begin(*attempt)
    async with context.throttle.hashing:
        signed_in = await run_in_threadpool(sessions.sign_in, context.database, context.settings, proof)
    if signed_in is None:
        raise HTTPException(401, _refusal(proof))
    context.throttle.succeeded(*attempt)
    user, cookie = signed_in
    response.set_cookie(
        COOKIE,
        cookie,
        max_age=round(context.settings.session_hours * 3600),
        httponly=True,
        # Not strict, so that the link in a notification opens its ring.
        samesite="lax",
        secure=request.url.scheme == "https" or context.settings.console_url.startswith("https:"),
    )
    return Session(**dict(user), csrf_token=sessions.csrf_token(cookie))


def _refusal(proof: SignIn) -> str:
    if proof.link:
        return "This link has been used or has expired. `mulewatch user link` prints a new one."
    return "That token is not valid." if proof.token else "The name or the password is wrong."


@viewer.get("/api/session")
async def get_session(caller: Caller) -> Session:
    return caller


@viewer.delete("/api/session", status_code=204)
def sign_out(context: Service, request: Request, response: Response) -> None:
    sessions.sign_out(context.database, context.settings, request.cookies.get(COOKIE, ""))
    response.delete_cookie(COOKIE)


@viewer.get("/api/users")
def list_users(context: Service, caller: Caller) -> list[User]:
    """Those to whom a ring can be assigned."""
    with context.database.read() as connection:
        roles = {user.name: user.role for user in principals.of_kind(connection, "user")} | {caller.name: caller.role}
    return [User(name=name, role=role) for name, role in sorted(roles.items()) if role != "viewer"]
