// A bookmark's view is in the part of its address that browsers never send. A redirect keeps that of the form.
for (const form of document.forms) form.action += location.hash;
for (const link of document.links) if (link.matches(".sso")) link.href += encodeURIComponent(location.hash);
