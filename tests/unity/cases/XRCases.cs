using System;
using System.Collections.Generic;
using System.Linq;
using System.Net.Sockets;
using System.Text;
using Gaitcast;
using Gaitcast.Core;
using UnityEngine;
using UnityEngine.XR;

static class XRCases
{
    static readonly Socket Server = Fixtures.LoopbackSocket();

    static GaitcastXRSender Sender()
    {
        var sender = new GameObject("sender").AddComponent<GaitcastXRSender>();
        sender.port = Server.Port();
        return sender;
    }

    /// <summary>Runs a frame, and gives the pose that each sensor sent.</summary>
    static Dictionary<string, (Vec at, Quat turn)> Sent()
    {
        PlayerLoop.Step();
        var poses = new Dictionary<string, (Vec, Quat)>();
        var bytes = new byte[200];
        while (Server.Available > 0)
        {
            int size = Server.Receive(bytes);
            double[] v = Enumerable.Range(0, 7)
                .Select(i => (double)BitConverter.ToSingle(bytes.Skip(size - 28 + 4 * i).Take(4).Reverse().ToArray(), 0)).ToArray();
            poses.Add(Encoding.ASCII.GetString(bytes).Split('/')[3], (new Vec(v[0], v[1], v[2]), new Quat(v[3], v[4], v[5], v[6])));
        }
        return poses;
    }

    static void Same(Vec actual, Vec expected) => Check.Near((actual - expected).Length, 0);

    public static void TestAHeadsetThatLooksRightIsSentInGaitcastAxes()
    {
        GaitcastXRSender sender = Sender();
        sender.originHeightM = 1.5f;
        sender.transform.position = new Vector3(9, 9, 9);
        InputDevices.Place(XRNode.CenterEye, new Vector3(1, 0.125f, 2), Quaternion.Euler(0, 90, 0));
        var head = Sent()["head"];
        Same(head.at, new Vec(-1, 1.625, 2));
        Same(head.turn * Vec.Forward, Vec.Left * -1);
        Check.Status(sender, true, "0 of 2 controllers");
    }

    public static void TestFistsHeldForwardWithThumbsUpBecomeSuchHands()
    {
        Sender();
        foreach (XRNode node in new[] { XRNode.LeftHand, XRNode.RightHand })
            InputDevices.Place(node, new Vector3(0, 1, 0.5f), Quaternion.Euler(-90, 0, 0));
        foreach (var hand in Sent())
        {
            Vec outward = Vec.Left * (hand.Key == "left_hand" ? 1 : -1);
            // In the T-pose the fingers point outward, the thumb forward and the hand's back up.
            Same(hand.Value.turn * outward, Vec.Forward);
            Same(hand.Value.turn * Vec.Forward, Vec.Up);
            Same(hand.Value.at, new Vec(0, 1, 0.43) + outward * 0.025);
        }
        Check.Equal(Sent().Count, 2);
    }

    public static void TestOnlyTrackedDevicesAreSentAndTheStatusSaysWhatIsWrong()
    {
        GaitcastXRSender sender = Sender();
        Check.Equal(Sent().Count, 0);
        Check.Status(sender, false, "No headset");
        InputDevices.Place(XRNode.Head, Vector3.zero, Quaternion.identity);
        InputDevices.Place(XRNode.LeftHand, Vector3.up, Quaternion.identity, tracked: false);
        InputDevices.Place(XRNode.RightHand, Vector3.up, Quaternion.identity);
        Check.Equal(string.Join(" ", Sent().Keys), "head right_hand");
        Check.Status(sender, false, "Tracking Origin Mode");
        sender.sendControllers = false;
        Check.Equal(string.Join(" ", Sent().Keys), "head");
        sender.host = "";
        Check.Equal(Sent().Count, 0);
        Check.Status(sender, false, "must be an address");
    }
}
