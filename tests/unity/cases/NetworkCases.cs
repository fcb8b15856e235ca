using System;
using System.Linq;
using System.Net;
using System.Net.Sockets;
using Gaitcast.Core;

static class NetworkCases
{
    public static void TestTheStateSaysWhyNothingMoves()
    {
        var receiver = new Receiver(0);
        var server = new FakeServer(receiver);
        Check.Equal(receiver.Address, IPAddress.Loopback);
        Action<double, ReceiverState, string> expect = (nowS, state, advice) =>
        {
            receiver.Poll(nowS);
            Check.Equal(receiver.State, state);
            Check.Has(receiver.Describe(), advice);
        };
        expect(0, ReceiverState.Waiting, $"--osc-out 127.0.0.1:{receiver.Port}");
        server.Send(FakeServer.Message("/VMC/Ext/OK", 1));
        expect(0.1, ReceiverState.OnlyBadData, "another program");
        server.Send(server.Next()[1]);
        expect(0.2, ReceiverState.NoSkeleton, "skeleton");
        server.Send(server.Next()[0]);
        expect(0.3, ReceiverState.Live, "Live");
        expect(5.2, ReceiverState.Stalled, "No pose for 5 s");
    }

    public static void TestABusyPortIsTakenOnceItIsFree()
    {
        var other = new Receiver(0);
        var receiver = new Receiver(other.Port);
        receiver.Poll(0);
        Check.Has(receiver.Describe(), "in use");
        other.Dispose();
        receiver.Poll(1.1);
        Check.Equal(receiver.State, ReceiverState.Waiting);
        receiver.Dispose();
        receiver.Poll(9);
        Check.Equal(receiver.State, ReceiverState.CannotListen);
        Check.Has(new Receiver(70000).Describe(), "no such port");
    }

    public static void TestEventsAreCountedOnceAndStepsDoNotPileUpInAPause()
    {
        var receiver = new Receiver(0);
        var server = new FakeServer(receiver);
        string received = "";
        receiver.EventReceived += e => received += e.Number;
        foreach (int number in new[] { 1, 1, 2, 5, 0 }) server.Send(FakeServer.Event("initial_contact", "left", 0, number));
        receiver.Poll(0);
        Check.Equal(receiver.LostEvents, 2);
        server.Send(FakeServer.Event("initial_contact", "right", 0, 1));
        server.Send(FakeServer.Event("standing", "none", 0, 2));
        receiver.Poll(30);
        Check.Equal(received, "12502");
    }

    public static void TestCorruptDatagramsNeitherStopItNorAffectThePose()
    {
        var receiver = new Receiver(0);
        var server = new FakeServer(receiver);
        var random = new Random(2);
        byte[][] good = server.Next().Concat(new[] { FakeServer.Event("walk", "none", 0, 0) }).ToArray();
        Retargeter retargeter = new Retargeter(PlainRig());
        var frame = new Frame();
        for (int i = 0; i < 6000; i++)
        {
            byte[] datagram = good[i % 4].ToArray();
            if (i % 3 == 0) datagram = Bundle(datagram);
            for (int n = random.Next(4); n > 0; n--) datagram[random.Next(datagram.Length)] = (byte)random.Next(256);
            server.Send(i % 5 == 0 ? datagram.Take(random.Next(datagram.Length)).ToArray() : datagram);
            receiver.Poll(i / 60.0);
            if (receiver.Skeleton == null || !receiver.Frames.Sample(i / 60.0, 0.025, frame)) continue;
            retargeter.Pose(frame, receiver.Skeleton);
            Check.That(retargeter.Positions.All(p => Scalar.IsFinite(p.Length)), "the pose is finite");
        }
        Check.That(receiver.DroppedDatagrams > 1500 && receiver.Poses > 300, "both kinds were sent");
        server.Send(new byte[65000]);
        server.Send(good[1]);
        receiver.Poll(1000);
        Check.Equal(receiver.State, ReceiverState.Live);
    }

    public static void TestNestingAndSizeAreLimited()
    {
        var receiver = new Receiver(0);
        var server = new FakeServer(receiver);
        byte[] pose = server.Next()[1], nested = pose;
        for (int depth = 1; depth <= Decoder.MaxBundleDepth + 1; depth++) server.Send(nested = Bundle(nested));
        server.Send(pose.Concat(new byte[Decoder.MaxMessageBytes]).ToArray());
        receiver.Poll(0);
        Check.Equal(receiver.Poses, Decoder.MaxBundleDepth);
        Check.Equal(receiver.DroppedDatagrams, 2);
        Check.Throws<ArgumentException>(() => new Encoder().Config("key", new string('x', 257)), "256 bytes");
    }

    public static void TestTheSenderNoticesAClosedPortAndRecovers()
    {
        Socket server = Fixtures.LoopbackSocket();
        int port = server.Port();
        var sender = new Sender("localhost", port);
        var message = new Encoder();
        message.Config("height_m", "1.8");
        server.Close();
        for (int i = 0; i < 3; i++) sender.Send(message, 0);
        Check.Has(sender.Problem, "Nothing listens");
        server = Fixtures.LoopbackSocket(port);
        sender.Send(message, 5);
        Check.Equal(server.Receive(new byte[100]), message.Size);
        Check.Equal(sender.Problem, null);
        Check.Has(new Sender("127.0", port).Problem, "must be an address");
    }

    static byte[] Bundle(byte[] element) => System.Text.Encoding.ASCII.GetBytes("#bundle").Concat(new byte[9])
        .Concat(Enumerable.Reverse(BitConverter.GetBytes(element.Length))).Concat(element).ToArray();

    static Rig PlainRig()
    {
        Skeleton skeleton = Fixtures.Clip("walk").Skeleton;
        int[] bones = Enumerable.Range(0, Body.JointCount).ToArray();
        var positions = new Vec[Body.JointCount];
        positions[0] = Vec.Up * skeleton.HipsHeightM;
        foreach (int joint in bones.Skip(1)) positions[joint] = positions[Body.Parent(joint)] + skeleton.OffsetsM[joint];
        return new Rig(Array.ConvertAll(bones, Body.Parent), positions, bones);
    }
}
