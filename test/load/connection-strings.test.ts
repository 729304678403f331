import { expect, test } from "vitest";
import { hasConnectionSecret, isSecretSetting } from "../../src/check/secrets/heuristics.js";
import { keywordIn, withKeyword } from "../../src/edit/values/keyword-values.js";
import { keywordsIn } from "../../src/load/connection-strings/read.js";
import { failure } from "../support/samples.js";

const PASSWORD = ["Password"];

test.each([
  ["Server=a; Password = old ;x=1", "a;b", 'Server=a; Password = "a;b" ;x=1'],
  ["Server=a;Pwd='old'", "it's", `Server=a;Pwd="it's"`],
  ["Server=a;Pwd=old", `'"`, `Server=a;Pwd="'"""`],
  ["Server=a;Pwd=old", " a", 'Server=a;Pwd=" a"'],
  ["Server=a;Pwd=old", "k+/==", "Server=a;Pwd=k+/=="],
  ["Pwd=first;Password=old", "new", "Pwd=new;Password=new"],
  ['Application Name="x;Password=no";Password=old', "new", 'Application Name="x;Password=no";Password=new'],
  ["Driver={SQL Server};Pwd={old}", "a};b", "Driver={SQL Server};Pwd={a}};b}"],
  ["DSN=a;Pwd=old", '"a"', 'DSN=a;Pwd={"a"}'],
  [
    'Provider=MSDASQL;Extended Properties="DSN=a;Pwd=old"',
    "a;b",
    'Provider=MSDASQL;Extended Properties="DSN=a;Pwd={a;b}"',
  ],
  ["amqp://app:old@mq:5672/v", "p@ss w/;", "amqp://app:p%40ss%20w%2F%3B@mq:5672/v"],
  ["Endpoint=redis://:old@a;Db=1", "a;b", "Endpoint=redis://:a%3Bb@a;Db=1"],
  ["https://a/b?user=u&password=old&c=d", "a&b", "https://a/b?user=u&password=a%26b&c=d"],
  ["a:6380,password=old,ssl=True", "a;b", "a:6380,password=a;b,ssl=True"],
  ["10.0.0.1:5672:app:old", "new", "10.0.0.1:5672:app:new"],
])("%s gets the password %s", (text, password, expected) => {
  expect([keywordIn(text, PASSWORD), withKeyword(text, PASSWORD, password)]).toEqual(["old", expected]);
  expect(keywordIn(expected, PASSWORD)).toBe(password);
});

test.each([
  ["a:6380,password=old", "a,b"],
  ["10.0.0.1:5672:app:old", "a:b"],
  ["10.0.0.1:5672:app:old", "a b"],
])("%s has no way to hold %s", (text, password) => {
  expect(failure(() => withKeyword(text, PASSWORD, password)).code).toBe("VALUE_INVALID");
});

test.each(["dark", "E=mc2", "CN=Ann,OU=Shop", "https://a/b?c=1;d=2", "12:30:00:000"])("%s has no keywords", (text) => {
  expect(keywordsIn(text)).toEqual([]);
});

test.each([
  ["mq.shop.local:5672:app:tulip", true],
  ["mq|5672|app|Zq8tulip41", true],
  ["app:Zq8tulip41@10.0.0.5:5672", true],
  ["app/Zq8tulip41@db.shop.local:1521/orcl", true],
  ["amqp://app:p@ss7word@mq", true],
  ['provider connection string="uid=app;pwd=""Zq8;tulip"""', true],
  ["10.0.0.5:5672:user:password", false],
  ["10.0.0.5:5672:app:#{Password}", false],
  ["a.example.org:80:b.example.org:81", false],
  ["fe80:1234:abcd:ef01", false],
  ["cache:6379:orders:today", false],
  ["Shop (https://shop.test);mailto:info@shop.test)", false],
  ["https://shop.test:8080;info@shop.test", false],
  ["Driver={SQL Server};Uid=app;Pwd={your_password_here}", false],
])("the audit on %s: %s", (value, isSecret) => {
  expect(hasConnectionSecret(value) || isSecretSetting("Queue", value)).toBe(isSecret);
});

test.each(["a={;", 'a="', "=", "a=b,", "://a:", "://a:b@", "?a=", "?a=?", "extended properties=", "pwd=;", " "])(
  "a password is found after very many of %j",
  (piece) => {
    const text = `Server=a;${piece.repeat(50_001)}x"";Pwd=Zq8tulip41;Pwd=Zq8tulip41;@`;
    expect(keywordsIn(text).length).toBeGreaterThan(0);
    expect(keywordsIn(`Driver=a;${text}`).length).toBeGreaterThan(0);
    expect(hasConnectionSecret(text)).toBe(true);
  },
);
